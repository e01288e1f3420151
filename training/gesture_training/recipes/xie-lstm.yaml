# The LSTM of the same paper, over the 128 samples of a window.
base: xie-conv-recurrent
network: window_lstm
dropout: 0.2
# The paper leaves the state size open. It stays at three times the channels.
