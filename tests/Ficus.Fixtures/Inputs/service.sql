CREATE TABLE purchases (id {ID}, reference text NOT NULL, total_cents bigint NOT NULL, remark text);
CREATE UNIQUE INDEX one_per_reference ON purchases (reference);
CREATE TABLE events (reference text NOT NULL);

-- sqlite
CREATE TRIGGER note_purchase AFTER INSERT ON purchases BEGIN INSERT INTO events VALUES (NEW.reference); END;

-- postgres
CREATE FUNCTION note_purchase() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN INSERT INTO events VALUES (NEW.reference); RETURN NULL; END $$;
CREATE TRIGGER note_purchase AFTER INSERT ON purchases FOR EACH ROW EXECUTE FUNCTION note_purchase();
