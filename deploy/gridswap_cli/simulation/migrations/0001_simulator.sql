-- One trial to a delivery day.
CREATE TABLE trials (
    day  date PRIMARY KEY,
    name text NOT NULL
);
