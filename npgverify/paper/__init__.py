"""The statements of Khodadadian, Jhunjhunwala, Varma and Maguluri, "On the Linear convergence of Natural Policy
Gradient Algorithm" (2021 preprint), and their repairs."""
