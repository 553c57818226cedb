"""Checks a webhook with Standard Webhooks' own library, and prints its topic."""

import json
import sys

from standardwebhooks import Webhook

given = json.load(sys.stdin.buffer)
print(Webhook(given["secret"]).verify(given["body"], given["headers"])["topic"])
