# The 1-D CNN of the same paper: two channel-wise convolutions, each with max-pooling.
base: xie-conv-recurrent
network: cnn
# The paper leaves these open, and the kernels too: 8 and then 16 a channel, of length 5.
hidden: 128
dropout: 0.2
