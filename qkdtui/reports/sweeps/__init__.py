"""What a sweep found: its points, their means, and figures of them."""
