#!/bin/sh
# Fills in the configuration from the environment, and then becomes the container's command.
set -e
iperl "$(dirname "$0")/app.toml.in" -o "${APP_CONFIG:-app.toml}"
exec "$@"
