# sh api.sh PATH [JSON]: asks the hub as its administrator, as docs/developer/api.md describes.
set -eu
api=http://127.0.0.1:8080/api/v1
ask() { curl --silent --show-error --fail-with-body --cookie /run/jar "$@"; }
[ -s /run/token ] ||
    ask --cookie-jar /run/jar --json '{"name": "an", "password": "a long password"}' $api/session |
    jq --raw-output .csrf_token >/run/token
ask --header "X-CSRF-Token: $(cat /run/token)" ${2:+--json "$2"} "$api/$1"
