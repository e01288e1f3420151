# Band powers and signed channel correlations, a dense layer and an LSTM, with both heads.
# It is trained on every window, which takes minutes. A network that is named in place of the
# default one gets these settings, and not the default's short schedule.
network: power_lstm
window_ms: 20
hop_ms: 5
bands: 5
hidden: 128
dropout: 0.1
sequence_s: 3
batch: 32
updates: 1200
updates_classes: 13
learning_rate: 0.006
one_cycle: true
weight_decay: 0.05
clip: 1
class_balance: 1
rest_bias: 2.5
discriminant: 0.2
steadiness: 4
angle_weight: 150
huber_delta: 0.05
scaled_angles: true
splice: true
augment: 1
channel_dropout: 0.25
