# Koch and others' joint-angle regressor (2021): one LSTM and a dense layer, with Huber loss.
network: lstm
modalities: emg
heads: angles
window_ms: 5          # DB2
slow_window_ms: 100   # DB1
hidden: 128
dropout: 0.5
sequence_s: 1
loss_on: every
huber_delta: 1
batch: 200
epochs: 20
learning_rate: 0.0008
# The paper leaves this open.
stride_s: 0.1
