-- One row per district and recommendation, with its ledger.

SELECT
    r.district_id, district_name, r.* EXCLUDE (run_id, district_id, reason_value, reason_benchmark), l.replacement_cost,
    s.npv_least, s.npv_most
FROM shown.recommendations AS r
JOIN shown.district_scores AS d USING (district_id)
LEFT JOIN shown.ledger AS l USING (district_id, intervention)
LEFT JOIN (
    SELECT district_id, intervention, min(npv) AS npv_least, max(npv) AS npv_most FROM shown.ledger_sensitivity GROUP BY ALL
) AS s USING (district_id, intervention)
ORDER BY r.district_id, rank
