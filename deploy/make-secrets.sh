#!/bin/sh
# Makes the tokens and the Redis password that Compose and Kubernetes use. It keeps any that exist.
set -eu
folder=${1:-$(dirname "$0")/secrets}
# The folder keeps other users out. The files are readable, because the containers run under other user ids.
mkdir -p "$folder"
chmod 700 "$folder"
cd "$folder"
umask 022
for name in writer_token reader_token redis_password; do
    [ -s "$name" ] || od -An -N24 -tx1 /dev/urandom | tr -d ' \n' > "$name"
done
printf 'requirepass %s\n' "$(cat redis_password)" > redis_conf
printf 'redis://:%s@redis:6379/0' "$(cat redis_password)" > redis_url
echo "The secrets are in $folder"
