# Koch and others' inhomogeneously stacked RNN for magnetometers around the forearm:
# ConvLSTM, 2x2 max-pool, residual ConvLSTM, LSTM.
network: convlstm
modalities: mag       # emg treats the electrodes as the ring
heads: gestures
window_samples: 10    # 5 ms at 2 kHz
kernels: 24
hidden: 256
sequence_s: 1
loss_on: last
batch: 200
dropout: 0.5          # the paper does not say where; here it is before the classifier
# The paper leaves these open.
kernel_l2: 0.0001
stride_s: 0.1
epochs: 20
learning_rate: 0.001
clip: 5
