# The forked RNN of the same paper: a cell for each modality, and a cell that fuses them.
base: koch2019-lstm
network: forked
