-- An older release would treat every viewer as an administrator, so none may run on this.
-- Whoever is here already had every right, and keeps them.
ALTER TABLE users ADD COLUMN organisation_role text NOT NULL DEFAULT 'administrator';
ALTER TABLE api_keys ADD COLUMN organisation_role text NOT NULL DEFAULT 'administrator';
ALTER TABLE invitations ADD COLUMN organisation_role text NOT NULL DEFAULT 'administrator';

-- A view's columns are fixed when it is made.
DROP VIEW present_users;
CREATE VIEW present_users AS
SELECT users.*, organisations.role, organisations.name AS organisation_name
FROM users JOIN organisations USING (organisation_id) WHERE removed_at IS NULL;
