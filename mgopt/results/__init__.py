"""What a solve or a study returns, and the baseline that a design is compared with."""
