PACKAGES += uuid
