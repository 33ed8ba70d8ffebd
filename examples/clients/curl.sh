#!/bin/sh
# Prints a site's current poses, then a second of its stream, then g0's history as CSV.
set -eu
site=${1:-http://127.0.0.1:8080/api/v1/sites/demo}
token="Authorization: Bearer ${COILFIX_TOKEN:-none}"

curl -fsS -H "$token" "$site/poses"
echo
# curl's status for a time limit is 28.
curl -fsN -H "$token" --max-time 1 "$site/poses/stream?maxRateHz=5" || [ $? = 28 ]
curl -fsS -H "$token" "$site/agents/g0/history?format=csv&maxRateHz=1"
