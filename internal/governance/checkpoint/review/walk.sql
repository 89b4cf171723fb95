-- Finds the row addresses of at least the first @wanted records that a viewer sees and a filter matches.
--
-- record_postings files each record under several keys (its user, organization, type, resources and places), in order of
-- time. This query reads the postings of a few keys, one window of time after another, and looks at those records alone.
-- So its work follows the size of the page, and not the number of records.
--
-- It only chooses candidates. Each is then held to the filter and to the viewer's visibility, so no fault here can leak one.
--
-- This file is a Go template, and walk.go names its constants. The comments say "newest first", and the other order is the
-- mirror image. OFFSET 0 has PostgreSQL compute a subquery once, however often its result is used.

{{define "movedIn"}}
    -- A record is indexed under where its resources were, and authority follows where they are now. These resources have
    -- moved into one of the places, and have records elsewhere that are new enough for the window.
    SELECT id FROM resources WHERE space_id = ANY(scope.places) AND elsewhere_until >= {{.WindowsOldest}}
    UNION ALL
    SELECT id FROM resources WHERE project_id = ANY(scope.places) AND elsewhere_until >= {{.WindowsOldest}}
{{end}}

{{define "inWindow"}}
    NOT method.by_text
    AND (created_at, record_id) {{.After}} (step.created_at, step.id) AND created_at {{.Until}} window_end.at
    -- Each posting has a Bloom filter of its record's keys, so most records that fail the filter are never read.
    AND bits & scope.filter_bits = scope.filter_bits
{{end}}

WITH RECURSIVE
-- Where the page starts, where the search ends, and the keys under which all that the viewer sees is indexed.
given AS MATERIALIZED (
    SELECT CAST(@startTime AS timestamptz) AS created_at, CAST(@startID AS uuid) AS id, CAST(@endTime AS timestamptz) AS ends_at,
        CAST(@wanted AS bigint) AS wanted, CAST(@user AS uuid) || CAST(@organizations AS uuid[]) || places AS keys, places
    FROM (SELECT @places AS places OFFSET 0) authority
),

{{if .Filtered}}
-- Each part of the filter has keys, under one of which every match is indexed. A late key, such as a review status, is given
-- after the record is made. So the Bloom filters lack it.
parts (keys, late) AS MATERIALIZED (VALUES @parts),

-- The keys to read: the viewer's, or those of the filter's sparsest part if the viewer's are crowded beside them.
scope AS MATERIALIZED (
    SELECT CASE WHEN crowded THEN sparsest.keys ELSE given.keys END AS keys,
        CASE WHEN crowded THEN '{}' ELSE given.places END AS places,
        (SELECT coalesce(bit_or((SELECT bit_and(key_bits(key)) FROM unnest(parts.keys) key)), 0)
            FROM parts WHERE NOT late) AS filter_bits
    FROM given,
    -- The sparsest part is the one whose sample of postings goes furthest back in time.
    LATERAL (
        SELECT keys, (
            SELECT coalesce({{.First}}(p.created_at), given.ends_at) FROM unnest(parts.keys) keys (key), LATERAL (
                SELECT created_at FROM record_postings
                WHERE key = keys.key AND created_at {{.After}} given.created_at AND created_at {{.Until}} given.ends_at
                ORDER BY created_at {{.Order}} OFFSET CASE WHEN late THEN {{.LateSample}} ELSE {{.Sample}} END - 1 LIMIT 1) p
        ) AS at
        FROM parts ORDER BY at USING {{.After}} LIMIT 1) sparsest,
    LATERAL (
        SELECT EXISTS (
            SELECT FROM record_postings
            WHERE key = ANY(given.keys) AND created_at {{.Until}} sparsest.at AND created_at {{.After}} given.created_at
            OFFSET {{.Crowded}}) AS crowded
        OFFSET 0) compared
),
{{else}}
scope AS MATERIALIZED (SELECT keys, places, 0::bigint AS filter_bits FROM given),
{{end}}

{{if .HasText}}
-- The records that have all the trigrams of the text that is searched for. It is read only as far as it is needed.
text_hits AS MATERIALIZED (@textHits),
{{end}}

-- One row for each step:
--   created_at, id  where it stopped, which is null at the end of the search
--   depth           how many postings of any one key the next window may hold
--   size            how many records the next step checks
--   wanted          how many matches are still needed
--   checked         how many records have been checked
--   remaining       how many more that will take, at the rate so far
--   passed          the addresses of this step's matches
step (created_at, id, depth, size, wanted, checked, remaining, passed) AS (
    -- The cube root suits keys of which a few have most of the postings.
    SELECT given.created_at, given.id, ceil(wanted / cbrt(greatest(cardinality(scope.keys) - 1, 1)))::bigint,
        wanted, wanted, 0::bigint, 0::bigint, '{}'::tid[]
    FROM given, scope

    UNION ALL

    -- A full batch stops at its last record. A shorter one has used up its window.
    SELECT CASE WHEN batch.size = step.size THEN batch.last WHEN window_end.at <> given.ends_at THEN window_end.at END,
        CASE WHEN batch.size = step.size THEN batch.ids[step.size] ELSE '{{.LastID}}' END,
        ceil(least({{.MaxDepth}}, step.depth * least({{.MaxDepthGrowth}},
            CASE WHEN batch.size = step.size THEN 1 ELSE {{.DepthMargin}} END * next.size / greatest(batch.size, 1))))::bigint,
        next.size, sums.wanted, sums.checked, sums.wanted * sums.checked / (given.wanted - sums.wanted + 1), judged.passed
    FROM step, given, scope,

    -- A search for text turns to the trigram index once that has fewer hits than there are records left to check.
    LATERAL (
        SELECT {{if .HasText}}
            CASE WHEN step.remaining > {{.MinForTextIndex}} THEN NOT EXISTS (SELECT FROM text_hits OFFSET step.remaining) ELSE false END
        {{else}} false {{end}} AS by_text
        OFFSET 0) method,

    -- The window ends where the first of the keys has had its depth of postings.
    LATERAL (
        SELECT CASE WHEN method.by_text THEN given.ends_at ELSE (
            SELECT coalesce({{.First}}(p.created_at), given.ends_at) FROM unnest(scope.keys) keys (key), LATERAL (
                SELECT created_at FROM record_postings
                WHERE key = keys.key AND created_at {{.After}} step.created_at AND created_at {{.Until}} given.ends_at
                ORDER BY created_at {{.Order}} OFFSET step.depth - 1 LIMIT 1) p
        ) END AS at
        OFFSET 0) window_end,

    -- The first records in the window, each once.
    LATERAL (
        SELECT count(*) AS size, {{.Last}}(created_at) AS last,
            array_agg(record_id ORDER BY created_at {{.Order}}, record_id {{.Order}}) AS ids
        FROM (
            SELECT DISTINCT ON (created_at, record_id) * FROM (
                SELECT created_at, record_id FROM record_postings WHERE key = ANY(scope.keys) AND {{template "inWindow" .}}
                {{if .HasPlaces}}
                UNION ALL
                SELECT p.* FROM ({{template "movedIn" .}}) moved, LATERAL (
                    SELECT created_at, record_id FROM record_postings WHERE key = moved.id AND {{template "inWindow" .}}
                    ORDER BY created_at {{.Order}}, record_id {{.Order}} LIMIT step.size) p
                {{end}}
                {{if .HasText}}
                UNION ALL
                SELECT created_at, id FROM text_hits
                WHERE method.by_text AND (created_at, id) {{.After}} (step.created_at, step.id) AND created_at {{.Until}} window_end.at
                {{end}}
            ) candidates
            ORDER BY created_at {{.Order}}, record_id {{.Order}} LIMIT step.size) firsts) batch,

    -- Those that match the filter, and that the viewer sees. The visibility rule judges all of matching's resources together.
    LATERAL (
        WITH matching AS MATERIALIZED (
            SELECT ctid AS address, user_id, organization_id, resource_ids FROM records r WHERE id = ANY(batch.ids) AND @filter
        )
        SELECT ARRAY(SELECT address FROM matching r WHERE @visible) AS passed
        OFFSET 0) judged,

    LATERAL (SELECT step.wanted - cardinality(judged.passed) AS wanted, step.checked + batch.size AS checked) sums,

    -- The next step is as large as should fill the page, at the rate so far.
    LATERAL (
        SELECT least(step.size * {{.MaxSizeGrowth}}, {{.MaxSize}},
            (sums.wanted + {{.SpareMatches}}) * (sums.checked + 1) / (given.wanted - sums.wanted + 1)) AS size
        OFFSET 0) next
    WHERE step.wanted > 0 AND step.created_at IS NOT NULL
)
SELECT unnest(passed) FROM step
