"""What is asked, and whether it is valid. Nothing here touches the kernels."""
