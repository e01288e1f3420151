# Xie and others' 3+3 C-RNN: three convolutions, a dense layer and three LSTMs.
# Training windows overlap by half. The paper's dropout "rates" are read as keep probabilities.
network: crnn3
heads: gestures
window_samples: 128
hidden: 0             # three times the channels
inner_dropout: 0.2
dropout: 0.5
loss_on: last
batch: 600
epochs: 1000
learning_rate: 0.0001
# The paper leaves these open.
clip: 1
hop_ms: 20            # how far the window slides when live
