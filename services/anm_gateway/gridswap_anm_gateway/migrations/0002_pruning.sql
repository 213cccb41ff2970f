CREATE INDEX look_aheads_by_age ON anm_messages (handled_at)
    WHERE topic = 'anm.look_ahead.issued.v1';
