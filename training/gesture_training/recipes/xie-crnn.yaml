# The basic C-RNN of the same paper: one convolution and one LSTM.
base: xie-conv-recurrent
network: crnn
# The paper leaves the sizes and dropout open. These are the 3+3 C-RNN's first layers.
dropout: 0.2
