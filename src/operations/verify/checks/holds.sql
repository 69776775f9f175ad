SELECT h.customer_key,
       format('%s hold %s is for %s, and its entries keep %s aside',
              h.status, h.id, h.amount, coalesce(e.held, 0)) AS problem
FROM checked_holds h
LEFT JOIN (SELECT hold_id, -sum(amount) FILTER (WHERE type IN ('HOLD', 'RELEASE')) AS held,
                  -sum(amount) FILTER (WHERE type = 'DEBIT') AS spent
           FROM related_entries WHERE hold_id IS NOT NULL GROUP BY hold_id) e ON e.hold_id = h.id
WHERE coalesce(e.held, 0) <> CASE h.status WHEN 'held' THEN h.amount ELSE 0 END
   OR coalesce(e.spent, 0) <> CASE h.status WHEN 'confirmed' THEN h.amount ELSE 0 END
   OR coalesce(e.held, 0) <> (SELECT coalesce(sum((portion ->> 'value')::numeric), 0)
                              FROM jsonb_array_elements(h.portions) portion)
