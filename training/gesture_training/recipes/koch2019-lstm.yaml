# Koch, Bruegge, Phan, Maass and Mertins, "Forked Recurrent Neural Network for Hand Gesture
# Classification Using Inertial Measurement Data", ICASSP 2019: one cell, early fusion.
network: lstm
modalities: imu       # or any choice, such as acc or emg,acc
heads: gestures
window_ms: 5
hidden: 256
sequence_s: 1
loss_on: last
# The paper leaves these open. Batch and dropout are those of the authors' ConvLSTM paper.
batch: 200
dropout: 0.5
stride_s: 0.1
epochs: 20
learning_rate: 0.001
clip: 5
