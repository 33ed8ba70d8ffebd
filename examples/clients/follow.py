#!/usr/bin/env python3
"""Prints a site's poses as they come, and resumes after a lost connection. It needs only the standard library."""

import http.client
import json
import os
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Iterator


def poses(site: str) -> Iterator[dict]:
    headers = {"Authorization": "Bearer " + os.environ.get("COILFIX_TOKEN", "none")}
    while True:
        request = urllib.request.Request(f"{site}/poses/stream?maxRateHz=10", headers=headers)
        try:
            # A heartbeat comes every 5 s, so a longer silence is a dead connection.
            with urllib.request.urlopen(request, timeout=15) as stream:
                event: dict[str, str] = {}
                for line in stream:
                    field, _, value = line.decode().rstrip("\n").partition(": ")
                    event[field] = value
                    if line == b"\n":
                        if "id" in event:
                            headers["Last-Event-ID"] = event["id"]
                        if "data" in event and "event" not in event:
                            yield json.loads(event["data"])
                        event = {}
        except (OSError, http.client.HTTPException) as error:
            if isinstance(error, urllib.error.HTTPError) and error.code in (400, 401, 403, 404):
                sys.exit(error.read().decode())
            print(f"reconnecting: {error}", file=sys.stderr)
        time.sleep(1)


for pose in poses(sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8080/api/v1/sites/demo"):
    print(pose["agent"], pose["status"], pose.get("position"), flush=True)
