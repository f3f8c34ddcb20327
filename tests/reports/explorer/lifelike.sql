-- Gives the made-up state of support/explorer_state.sql what a real one has: rosters' spellings, every verdict, faults in
-- the data, a cooperative (0005), two districts at one address (0006, 0007) and one with many schools (0003).

UPDATE shown.district_scores SET district_name = name
FROM (VALUES
    ('0021', 'East St Louis SD 189'), ('0022', 'O Fallon CCSD 90'), ('0023', 'Mount Vernon SD 80'), ('0024', 'Mt Vernon Twp HSD 201'),
    ('0025', 'Peoria SD 150'), ('0026', 'Peoria Heights CUSD 1500'), ('0027', 'DeKalb CUSD 428'), ('0028', 'Fort Worth ISD'),
    ('0029', 'Coeur d''Alene District #271'), ('0031', 'Saint Paul Public Schools'), ('0032', 'Lewis & Clark R-IV'),
    ('0033', 'Kaʻū-Keaʻau-Pāhoa Complex'), ('0034', 'Smith Independent School District No. 007')
) AS renamed (id, name)
WHERE district_id = id;

UPDATE shown.district_scores SET standing = 'worse', teachers = 400, staff_retention_3y = 0.5 WHERE district_id IN ('0001', '0002', '0004');
UPDATE shown.district_scores SET standing = 'similar', teachers = 4000 WHERE district_id = '0003';
UPDATE shown.district_scores SET leavers_at_stake_3y = (0.7 - staff_retention_3y) * teachers, is_priority = false, priority_rank = NULL;
UPDATE shown.district_scores SET is_priority = true, priority_rank = place, leavers_at_stake_3y = 90 - 7 * place
FROM (VALUES ('0002', 1), ('0001', 2)) AS called (id, place) WHERE district_id = id;
UPDATE shown.district_scores SET check_first = 'district_layoff' WHERE district_id = '0004';
UPDATE shown.district_scores SET is_district = false, kind = 'cooperative' WHERE district_id = '0005';

-- As under a low min_group_size, it has figures but is not compared with others.
UPDATE shown.district_scores SET standing = 'too_small' WHERE district_id = '0009';

UPDATE shown.district_messages AS messages SET
    verdict = if(standing = 'similar', ['probably_worse', 'poor_record', 'typical', 'probably_better'][1 + scores.district_id::INTEGER % 4], standing),
    is_calm = false, gap_lies_in = if(standing = 'worse', 'own', NULL), concern = if(standing = 'worse', 'beginners', NULL)
FROM shown.district_scores AS scores WHERE scores.district_id = messages.district_id;

INSERT INTO shown.data_issues BY NAME
SELECT run_id, faults.* FROM latest_run,
    (VALUES ('0001', 'warning', 'experience_jump'), ('0004', 'serious', 'district_layoff')) AS faults (district_id, severity, code);
INSERT INTO shown.brief_events (run_id, district_id, code, school_year, is_serious, is_stated)
SELECT run_id, '0004', 'district_layoff', 2025, true, false FROM latest_run;

UPDATE shown.districts SET latitude = 40, longitude = -89 WHERE district_id IN ('0006', '0007');

UPDATE shown.brief_schools SET
    district_id = '0003', is_focus = school_id IN ('00007', '00031'),
    district_standing = if(school_id IN ('00007', '00031', '00044'), 'worse', 'similar')
WHERE school_id < '00060' OR district_id = '0003';
UPDATE shown.brief_schools SET excess_leavers_3y = teachers * (0.6 - staff_retention_3y), school_name = school_name || ' East';
