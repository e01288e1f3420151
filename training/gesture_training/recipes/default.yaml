# Band powers and squared channel correlations, a dense layer and an LSTM, with both heads.
# A linear discriminant on the same features is blended into the class scores, if they are all EMG.
# The LSTM is trained in steps of 100 ms, and gives a decision every 5 ms.
base: power-lstm
network: strided_lstm
step_ms: 100
hidden: 96
sequence_s: 3.2
updates: 0
minute_updates: 270
learning_rate: 0.008
rest_bias: 2.8
rest_bias_minutes: 10
discriminant: 0.15
steadiness: 6
change_weight: 2
cropping: 1.5
bfloat16: false       # its products are too small to gain
