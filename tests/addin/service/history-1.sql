-- A history as schema version 1 stores it. Every release must open it, so it is never edited.
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    job TEXT NOT NULL,
    workbook TEXT NOT NULL,
    started TEXT NOT NULL,
    why TEXT NOT NULL,
    status TEXT NOT NULL,
    objective REAL,
    change REAL,
    duration REAL,
    blocked INTEGER NOT NULL DEFAULT 0,
    report TEXT NOT NULL DEFAULT '{}',
    inputs TEXT,
    marks TEXT
);
CREATE INDEX runs_of_a_workbook ON runs (workbook, job, id);
CREATE TABLE jobs (name TEXT PRIMARY KEY, first_served TEXT NOT NULL);
INSERT INTO jobs VALUES ('orders', '2026-12-01T05:00:00+00:00');
INSERT INTO runs VALUES (
    1, 'orders', 'orders.xlsx', '2026-12-01T06:00:00.250000+00:00', 'cron', 'optimal', 14400.0, NULL, 1.5, 0,
    '{"model": "perishables", "status": "optimal", "objective": 14400.0, "bound": 14400.0, "gap": 0.0, "seconds": 0.4, "figures": {"Shipping": 5040.0}, "problems": [{"severity": "warning", "sheet": "Demand", "cell": "D7", "message": "A warning."}], "message": "", "output": null, "timings": {}}',
    '5d1c0e6b', '0a1b2c3d4e5f6071 8192a3b4c5d6e7f8'
);
INSERT INTO runs (id, job, workbook, started, why, status)
VALUES (2, 'orders', 'orders.xlsx', '2026-12-01T07:00:00+00:00', 'watch', 'running');
PRAGMA user_version = 1;
