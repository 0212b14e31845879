"""What the coordinator computes from the whole network: backbones, colourings and lower bounds."""
