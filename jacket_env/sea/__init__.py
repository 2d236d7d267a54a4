"""The sea: wave theories, spectra, synthesis and Morison loads."""
