"""Published results. Each file or folder here that defines PAPER is one paper."""
