-- The rules on small groups, which the other files here apply. docs/privacy.md states them for the reader.

SET VARIABLE min_group = $min_group;

-- No figure is given for a small group, whether observed or forecast.
CREATE OR REPLACE TEMP MACRO is_small(size) AS size < getvariable('min_group');

-- What a total leaves, less its parts that are shown, must be nobody or a group that is not small.
CREATE OR REPLACE TEMP MACRO is_exposed(size) AS coalesce(size > 0 AND is_small(size), false);

-- Of the parts of each owner's total, those to withhold: any that is_hidden, and then the smallest others until they
-- are not exposed together. One that is_wanted goes last.
CREATE OR REPLACE TEMP MACRO covered(cells) AS TABLE
SELECT owner, part
FROM query_table(cells)
QUALIFY is_hidden OR (
    bool_or(is_hidden) OVER (PARTITION BY owner)
    AND is_exposed(sum(size) OVER (
        PARTITION BY owner ORDER BY NOT is_hidden, is_wanted, size, part ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ))
);

-- Given the withheld cells of a table of owners by parts, the parts whose total over all owners would give some away.
--
-- Adding and subtracting totals of rows and columns leaves the cells across a cut of the graph that links each cell's
-- owner to its part. Each owner's cells are covered, so only a cut between parts can be small. A part is tied to some
-- others by the people in owners that withhold both, and no cut between them is less than that tie. So the core starts
-- as the part with most withheld, and takes in each part whose tie to it is not small. The loose parts count as one,
-- whose total is the rest. If its tie is exposed, the least wanted part of the core joins it.
CREATE OR REPLACE TEMP MACRO telling_totals(cells) AS TABLE
WITH RECURSIVE hidden AS (SELECT owner, part, is_wanted, sum(size) AS size FROM query_table(cells) GROUP BY ALL),
grown (parts) AS (
    (SELECT [part] FROM hidden GROUP BY part ORDER BY sum(size) DESC, part LIMIT 1)
    UNION
    SELECT list_sort(list(part))
    FROM (
        SELECT part
        FROM (
            SELECT
                part, part IN parts AS is_core,
                least(size, coalesce(sum(size) FILTER (part IN parts) OVER (PARTITION BY owner), 0)) AS tie
            FROM hidden, grown
        )
        GROUP BY part
        HAVING bool_or(is_core) OR NOT is_small(sum(tie))
    )
    HAVING count(*) > 0
),
sides AS (SELECT *, part IN (SELECT unnest(parts) FROM grown) AS is_core FROM hidden),
rest AS (SELECT least(sum(if(is_core, size, 0)), sum(if(is_core, 0, size))) AS tie FROM sides GROUP BY owner)
SELECT DISTINCT part FROM sides WHERE NOT is_core
UNION ALL
(
    SELECT part
    FROM sides
    WHERE is_core AND is_exposed((SELECT sum(tie) FROM rest))
    GROUP BY part, is_wanted
    ORDER BY is_wanted, sum(size), part
    LIMIT 1
);

-- A small employer has no figures. If all of them are exposed together, the state's figures leave them out.
CREATE OR REPLACE TEMP TABLE small_employers AS
SELECT district_id, is_exposed(sum(teachers) OVER ()) AS is_left_out FROM main.district_scores WHERE is_small(teachers);

-- A total less some teachers. Its interval moves with it, and a count's ends stay whole, or their fractions would give
-- away what was taken off.
CREATE OR REPLACE TEMP MACRO less(count, part) AS greatest(0, round(count - part));
CREATE OR REPLACE TEMP MACRO share_less(share, size, part, part_size) AS (share * size - part) / nullif(size - part_size, 0);
CREATE OR REPLACE TEMP MACRO end_less(edge, share, size, part, part_size) AS
if(size > part_size, least(1, greatest(0, round(edge - share + share_less(share, size, part, part_size), 4))), NULL);
CREATE OR REPLACE TEMP MACRO is_left_out(id) AS id IN (SELECT district_id FROM small_employers WHERE is_left_out);

-- A year in which nobody stayed tells what each teacher did, as a small one may.
CREATE OR REPLACE TEMP TABLE past_years AS
SELECT
    *,
    NOT is_hidden OR (
        NOT is_small(sum(teachers) FILTER (is_hidden) OVER year) AND sum(stayed) FILTER (is_hidden) OVER year > 0
    ) AS is_in_state,
    school_year >= (SELECT min(first_year) FROM main.observed_exits) AS is_recent
FROM (
    SELECT *, is_small(teachers) OR stayed = 0 OR district_id IN (SELECT district_id FROM small_employers) AS is_hidden
    FROM main.observed_years
)
WINDOW year AS (PARTITION BY school_year);

-- A figure pooled over a district's years would give away any one of them that is withheld.
CREATE OR REPLACE TEMP TABLE past_records AS
SELECT district_id, count(*) AS years, NOT bool_or(is_hidden) AS is_whole FROM past_years WHERE is_recent GROUP BY ALL;
