"""Training GMM-HMMs on recordings with transcripts, for either front end."""
