"""An import path of the first release. Tracking is in `app/station/tracking`."""
