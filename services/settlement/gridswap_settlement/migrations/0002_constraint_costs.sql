-- What the network operator pays under price-ranking, as things stand.
CREATE TABLE constraint_costs (
    period_start   timestamptz NOT NULL,
    constraint_id  text NOT NULL,
    month          text NOT NULL,
    delivered_wmin numeric NOT NULL,
    cost_gbp       numeric(20, 2) NOT NULL,
    PRIMARY KEY (period_start, constraint_id)
);
CREATE INDEX constraint_costs_by_month ON constraint_costs (month);
