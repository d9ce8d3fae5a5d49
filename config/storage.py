"""Where PDFs and uploads are kept: the home's folder, or the bucket that YAKKAN_STORAGE_URL names."""

from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

FORM = "s3://KEY:SECRET@BUCKET/PREFIX?endpoint=https://HOST&region=REGION"
PARAMETERS = {"endpoint": "endpoint_url", "region": "region_name"}


def storage_settings(url: str) -> dict[str, Any]:
    """Messages never repeat the URL, which holds a secret."""
    if not url:
        return {"BACKEND": "common.storage.folder.FolderStorage"}
    parts = urlsplit(url)
    credentials, _, bucket = parts.netloc.rpartition("@")
    key, _, secret = credentials.partition(":")
    parameters = dict(parse_qsl(parts.query, keep_blank_values=True))
    if parts.scheme != "s3" or not bucket or ":" in bucket or "@" in parts.path or bool(key) != bool(secret):
        raise ImproperlyConfigured(f"YAKKAN_STORAGE_URL must look like {FORM}, with any / in the secret written %2F.")
    if parameters.keys() - PARAMETERS.keys():
        raise ImproperlyConfigured("YAKKAN_STORAGE_URL takes only the parameters endpoint and region.")
    if not parameters.get("endpoint", "https://").startswith(("http://", "https://")):
        raise ImproperlyConfigured("The endpoint in YAKKAN_STORAGE_URL must begin with https:// or http://.")
    options = {"bucket_name": bucket, "location": parts.path.strip("/")}
    options |= {PARAMETERS[name]: value for name, value in parameters.items()}
    if key:
        options |= {"access_key": unquote(key), "secret_key": unquote(secret)}
    return {"BACKEND": "common.storage.bucket.BucketStorage", "OPTIONS": options}
