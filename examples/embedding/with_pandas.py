"""Columns go in, and columns with the same index come out."""

import pandas as pd

import kanal

pipes = pd.DataFrame(
    {"flow_lps": [4.0, 2.5, None], "bore_mm": [90.0, 73.6, 61.4], "length_m": [135, 420, 260]},
    index=["outfall", "High Street", "not surveyed"],
)
pipes["loss_m"] = kanal.head_loss(
    pipes.flow_lps / 1000, pipes.bore_mm / 1000, pipes.length_m, roughness=0.0015
)

if __name__ == "__main__":
    print(pipes)
