#!/usr/bin/env bash
# Records what a released binary stores, and what its API then answers, for upgrade_test.go.
# Usage: record.sh BINARY FOLDER. A recorded folder is never made again: a new storage format gets a new one.
set -euo pipefail
ambit=$1 out=$2 work=$(mktemp -d) api=http://127.0.0.1:8099/api/v2
chmod 755 "$work"
export AMBIT_DATA=$work/data
"$ambit" demo --listen 127.0.0.1:8099 --log-level error &
server=$!
trap 'kill $server; wait $server; rm -rf "$work"' EXIT
curl -sf --retry 60 --retry-connrefused --retry-delay 1 "${api%/api/v2}/healthz"

declare -A tokens=([owner]=$("$ambit" token owner) [officer]=$("$ambit" token officer) [analyst-east]=$("$ambit" token analyst-east))
call() { curl -sS --fail-with-body -H "Authorization: Bearer ${tokens[$1]}" -X "$2" "$api$3" "${@:4}"; }
rid() { call owner GET /resources -G --data-urlencode "path=$1" | jq -r .rid; }
set_status() { call owner POST /ontologies/health/actions/set-clinic-status/apply -d "{\"parameters\": {\"clinic\": \"$1\", \"status\": \"$2\"}}"; }
upload() { call owner PUT "/resources/$1/content?name=next.csv" --data-binary @-; }

# A paused automation holds an edit and two uploads, with edits before, between and after them.
clinics=$(rid '/Clinical/Patient Data/clinics')
held=$(call owner POST "/projects/$(rid '/Clinical/Care Operations')/automations" -d '{"name": "Shut clinics", "paused": true,
  "condition": {"type": "objectsAdded", "objectTypeRid": "'"$(rid '/Clinical/Patient Data/health/Clinic')"'",
                "where": {"type": "eq", "property": "status", "values": ["shut"]}},
  "effects": [{"type": "notification", "recipients": ["owner"], "subject": "{{object.id}} is shut"}]}' | jq -r .rid)
shut() { printf 'id,name,status\n'; for n in $(seq -f 'C%02g' 14); do echo "$n,Clinic $n,$([[ " $* " == *" $n "* ]] && echo shut || echo open)"; done; }
set_status C01 shut
set_status C03 open
shut C03 C13 | upload "$clinics"
set_status C13 open
set_status C14 open
shut C03 C13 C14 | upload "$clinics"
set_status C14 busy

# Old versions with every type, awkward text, and more columns than a table has.
samples=$(printf 'id,text,amount,ok,day,at\n1,"tab\there, ""quoted""\n\\. 病人",0.1,true,2026-02-28,2026-03-01T10:20:30.123456Z\n2,\\.,-1e300,false,,\n3,,,,0987-01-01,\n' |
  call owner POST "/projects/$(rid /Clinical/Sandbox)/datasets?name=samples.csv" --data-binary @- | jq -r .rid)
{ seq -s, -f 'c%g' 300; seq -s, 300; seq -s, -f 'x%g' 300; } | upload "$samples"
printf 'id\n1\n' | upload "$samples"
printf 'id\n1\n' | upload "$samples"

record=$(call officer POST /checkpoints/records/search -d '{"pageSize": 1}' | jq -r '.data[0].rid')
call officer POST /checkpoints/decisions -d "{\"recordRids\": [\"$record\"], \"status\": \"FLAGGED\", \"note\": \"Before the upgrade\"}"
sleep 3
call officer GET /checkpoints/ledger/head >"$out/head"

# answer USER METHOD PATH [BODY]
answer() { call "$1" "$2" "$3" ${4:+-d "$4"} | jq -c --arg token "${tokens[$1]}" --arg method "$2" --arg path "$3" --arg body "${4:-}" '{$token, $method, $path, $body, answer: .}'; }
{
  answer officer POST /checkpoints/records/search '{"pageSize": 1000}'
  answer officer GET "/checkpoints/records/$record/decisions"
  answer officer GET '/checkpoints/configs'
  for type in Patient Clinic Visit; do
    for user in owner analyst-east; do answer $user GET "/ontologies/health/objects/$type?pageSize=1000"; done
    answer owner POST "/ontologies/health/objectTypes/$type/editsHistory" '{"pageSize": 1000}'
  done
  for name in 'Escalate flagged' 'Private watch' 'Shared watch' 'Weekly report'; do
    answer owner GET "/automations/$(rid "/Clinical/Care Operations/$name")/runs?pageSize=1000"
  done
  answer owner GET '/inbox?pageSize=1000'
  answer analyst-east POST /ontologies/health/queries/countPatients/execute '{"parameters": {}}'
  for dataset in "$clinics" "$samples"; do
    answer owner GET "/resources/$dataset/versions"
    for version in 1 2 3; do answer owner GET "/resources/$dataset/rows?version=$version"; done
  done
} | gzip -9n >"$out/answers.jsonl.gz"
date -u +%FT%TZ >"$out/time"
"$ambit" backup "$out/backup.zip"

call owner POST "/automations/$held/resume" -d '{}'
sleep 3
call owner GET "/automations/$held/runs" | jq -r '.data[].primaryKey' | sort >"$out/held-runs"
