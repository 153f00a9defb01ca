.PHONY: document

# Regenerates R/extendr-wrappers.R, NAMESPACE and man/.
document:
	Rscript tools/dev/document.R
