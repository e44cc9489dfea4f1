-- What became of the files, with an example of each.
SELECT status, kind, count(*) AS files, min(path) AS example, arg_min(reason, path) AS its_reason
FROM files
GROUP BY status, kind
ORDER BY status, kind;
