"""Pages of light: a model of the camera, and the detector that turns its images into likelihoods."""
