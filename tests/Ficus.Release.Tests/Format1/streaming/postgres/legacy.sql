SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE FUNCTION public.ficus_orders_legacy_capture_0() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE new_key text[]; old_key text[];
BEGIN
  BEGIN
    IF TG_OP IN ('INSERT', 'UPDATE') THEN new_key := ARRAY[format('%s', NEW."id")]; END IF;
    IF TG_OP IN ('UPDATE', 'DELETE') THEN old_key := ARRAY[format('%s', OLD."id")]; END IF;
  EXCEPTION WHEN undefined_column OR datatype_mismatch THEN NULL;
  END;
  IF TG_OP <> 'DELETE' THEN INSERT INTO "public"."ficus_orders_legacy_log" (tbl, k0) VALUES (0, new_key[1]); END IF;
  IF TG_OP = 'DELETE' OR old_key <> new_key THEN INSERT INTO "public"."ficus_orders_legacy_log" (tbl, k0) VALUES (0, old_key[1]); END IF;
  RETURN NULL;
END
$$;

CREATE FUNCTION public.ficus_orders_legacy_capture_1() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE new_key text[]; old_key text[];
BEGIN
  BEGIN
    IF TG_OP IN ('INSERT', 'UPDATE') THEN new_key := ARRAY[format('%s', NEW."order_id"), format('%s', NEW."sku")]; END IF;
    IF TG_OP IN ('UPDATE', 'DELETE') THEN old_key := ARRAY[format('%s', OLD."order_id"), format('%s', OLD."sku")]; END IF;
  EXCEPTION WHEN undefined_column OR datatype_mismatch THEN NULL;
  END;
  IF TG_OP <> 'DELETE' THEN INSERT INTO "public"."ficus_orders_legacy_log" (tbl, k0, k1) VALUES (1, new_key[1], new_key[2]); END IF;
  IF TG_OP = 'DELETE' OR old_key <> new_key THEN INSERT INTO "public"."ficus_orders_legacy_log" (tbl, k0, k1) VALUES (1, old_key[1], old_key[2]); END IF;
  RETURN NULL;
END
$$;

CREATE FUNCTION public.ficus_orders_legacy_fence() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN RETURN NULL; END
$$;

CREATE FUNCTION public.ficus_prices_legacy_pair_0() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public'
    AS $$
#variable_conflict use_column
DECLARE own boolean[];
BEGIN
  BEGIN
    IF NEW."description"::text IS DISTINCT FROM OLD."description"::text COLLATE "C" THEN own[0] := NEW."description"::text IS DISTINCT FROM (SELECT ("descr")::text FROM (SELECT NEW.*) AS "products")::text COLLATE "C";
    ELSIF TG_OP = 'INSERT' OR ROW(NEW."descr")::text <> ROW(OLD."descr")::text THEN NEW."description" := (SELECT ("descr")::text FROM (SELECT NEW.*) AS "products");
    END IF;
  EXCEPTION WHEN data_exception OR plpgsql_error OR integrity_constraint_violation THEN
    IF NEW."description"::text IS DISTINCT FROM OLD."description"::text COLLATE "C" THEN own[0] := true; ELSE NEW."description" := NULL; END IF;
  END;
  BEGIN
    IF NEW."cents" IS DISTINCT FROM OLD."cents" THEN own[1] := NEW."cents" IS DISTINCT FROM (SELECT (CAST(round(price * 100) AS INTEGER))::bigint FROM (SELECT NEW.*) AS "products");
    ELSIF TG_OP = 'INSERT' OR ROW(NEW."price")::text <> ROW(OLD."price")::text THEN NEW."cents" := (SELECT (CAST(round(price * 100) AS INTEGER))::bigint FROM (SELECT NEW.*) AS "products");
    END IF;
  EXCEPTION WHEN data_exception OR plpgsql_error OR integrity_constraint_violation THEN
    IF NEW."cents" IS DISTINCT FROM OLD."cents" THEN own[1] := true; ELSE NEW."cents" := NULL; END IF;
  END;
  IF own[1] THEN NEW."price" := (SELECT (cents / 100.0)::numeric(10,2) FROM (SELECT NEW.*) AS "products"); END IF;
  IF own[0] THEN NEW."descr" := (SELECT ("description")::text FROM (SELECT NEW.*) AS "products"); END IF;
  RETURN NEW;
EXCEPTION WHEN undefined_column THEN RETURN NEW;
END
$$;

CREATE FUNCTION public.note_order() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN INSERT INTO events VALUES (NEW.reference); RETURN NULL; END $$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE public.coupons (
    code text NOT NULL,
    percent integer NOT NULL
);

CREATE TABLE public.events (
    reference text NOT NULL
);

CREATE TABLE public.ficus_orders_legacy_log (
    id bigint NOT NULL,
    tbl smallint NOT NULL,
    k0 text,
    k1 text
)
WITH (autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='5000', vacuum_truncate='false');

ALTER TABLE public.ficus_orders_legacy_log ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.ficus_orders_legacy_log_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.ficus_orders_legacy_state (
    epoch bigint NOT NULL,
    role text,
    memo text,
    muted text,
    paired text,
    notes text
);

CREATE TABLE public.ficus_prices_legacy_state (
    epoch bigint NOT NULL,
    role text,
    memo text,
    muted text,
    paired text,
    notes text
);

CREATE TABLE public.order_lines (
    order_id integer NOT NULL,
    sku text NOT NULL,
    quantity integer NOT NULL
);

CREATE TABLE public.orders (
    id integer NOT NULL,
    reference text NOT NULL,
    total numeric(10,2) NOT NULL,
    note text
);

ALTER TABLE public.orders ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.orders_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.products (
    id integer NOT NULL,
    descr text,
    price numeric(10,2),
    description text,
    cents bigint
);

ALTER TABLE public.products ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.products_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

INSERT INTO public.coupons VALUES ('SPRING', 10);
INSERT INTO public.coupons VALUES ('AUTUMN', 15);

INSERT INTO public.events VALUES ('ref-1');
INSERT INTO public.events VALUES ('pending-on-legacy');

INSERT INTO public.ficus_orders_legacy_log OVERRIDING SYSTEM VALUE VALUES (2, 0, '10', NULL);
INSERT INTO public.ficus_orders_legacy_log OVERRIDING SYSTEM VALUE VALUES (3, 0, '2', NULL);
INSERT INTO public.ficus_orders_legacy_log OVERRIDING SYSTEM VALUE VALUES (4, 1, '3', 'a');
INSERT INTO public.ficus_orders_legacy_log OVERRIDING SYSTEM VALUE VALUES (5, 1, '3', 'b');
INSERT INTO public.ficus_orders_legacy_log OVERRIDING SYSTEM VALUE VALUES (6, 1, '3', 'c');
INSERT INTO public.ficus_orders_legacy_log OVERRIDING SYSTEM VALUE VALUES (7, 1, '3', 'd''é');
INSERT INTO public.ficus_orders_legacy_log OVERRIDING SYSTEM VALUE VALUES (8, 0, '3', NULL);
INSERT INTO public.ficus_orders_legacy_log OVERRIDING SYSTEM VALUE VALUES (9, 1, '1', 'moved');
INSERT INTO public.ficus_orders_legacy_log OVERRIDING SYSTEM VALUE VALUES (10, 1, '1', 'd''é');
INSERT INTO public.ficus_orders_legacy_log OVERRIDING SYSTEM VALUE VALUES (11, 1, '8', 'b');

INSERT INTO public.ficus_orders_legacy_state VALUES (1797870677714, '"owner"', NULL, '[]', NULL, NULL);

INSERT INTO public.ficus_prices_legacy_state VALUES (1797870688670, NULL, '{"checkpoints":{"0":{"after":["t3"],"copied":3,"isDone":true}},"parked":[]}', NULL, '[{"table":0,"name":"description","isNew":true},{"table":0,"name":"cents","isNew":true},{"table":0,"name":"price","isNew":false},{"table":0,"name":"descr","isNew":false}]', NULL);

INSERT INTO public.order_lines VALUES (1, 'a', 1);
INSERT INTO public.order_lines VALUES (1, 'b', 1);
INSERT INTO public.order_lines VALUES (1, 'c', 1);
INSERT INTO public.order_lines VALUES (2, 'a', 2);
INSERT INTO public.order_lines VALUES (2, 'b', 2);
INSERT INTO public.order_lines VALUES (2, 'c', 2);
INSERT INTO public.order_lines VALUES (2, 'd''é', 2);
INSERT INTO public.order_lines VALUES (4, 'a', 4);
INSERT INTO public.order_lines VALUES (4, 'b', 4);
INSERT INTO public.order_lines VALUES (4, 'c', 4);
INSERT INTO public.order_lines VALUES (4, 'd''é', 4);
INSERT INTO public.order_lines VALUES (5, 'a', 5);
INSERT INTO public.order_lines VALUES (5, 'b', 5);
INSERT INTO public.order_lines VALUES (5, 'c', 5);
INSERT INTO public.order_lines VALUES (5, 'd''é', 5);
INSERT INTO public.order_lines VALUES (6, 'a', 6);
INSERT INTO public.order_lines VALUES (6, 'b', 6);
INSERT INTO public.order_lines VALUES (6, 'c', 6);
INSERT INTO public.order_lines VALUES (6, 'd''é', 6);
INSERT INTO public.order_lines VALUES (7, 'a', 7);
INSERT INTO public.order_lines VALUES (7, 'b', 7);
INSERT INTO public.order_lines VALUES (7, 'c', 7);
INSERT INTO public.order_lines VALUES (7, 'd''é', 7);
INSERT INTO public.order_lines VALUES (8, 'a', 8);
INSERT INTO public.order_lines VALUES (8, 'c', 8);
INSERT INTO public.order_lines VALUES (8, 'd''é', 8);
INSERT INTO public.order_lines VALUES (1, 'moved', 1);
INSERT INTO public.order_lines VALUES (8, 'b', 99);

INSERT INTO public.orders VALUES (1, 'ref-1', 1.25, NULL);
INSERT INTO public.orders VALUES (4, 'ref-4', 4.25, 'Café 4');
INSERT INTO public.orders VALUES (5, 'ref-5', 5.25, NULL);
INSERT INTO public.orders VALUES (6, 'ref-6', 6.25, 'Café 6');
INSERT INTO public.orders VALUES (7, 'ref-7', 7.25, NULL);
INSERT INTO public.orders VALUES (8, 'ref-8', 8.25, 'Café 8');
INSERT INTO public.orders VALUES (9, 'ref-1', 0.50, NULL);
INSERT INTO public.orders VALUES (10, 'pending-on-legacy', 19.99, 'Naïve');
INSERT INTO public.orders VALUES (2, 'ref-2', 7.07, NULL);

INSERT INTO public.products VALUES (1, 'Tea', 2.50, 'Tea', 250);
INSERT INTO public.products VALUES (2, 'Cake', 3.75, 'Cake', 375);
INSERT INTO public.products VALUES (3, NULL, NULL, NULL, NULL);

SELECT pg_catalog.setval('public.ficus_orders_legacy_log_id_seq', 11, true);

SELECT pg_catalog.setval('public.orders_id_seq', 10, true);

SELECT pg_catalog.setval('public.products_id_seq', 3, true);

ALTER TABLE ONLY public.coupons
    ADD CONSTRAINT coupons_pkey PRIMARY KEY (code);

ALTER TABLE ONLY public.ficus_orders_legacy_log
    ADD CONSTRAINT ficus_orders_legacy_log_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.order_lines
    ADD CONSTRAINT order_lines_pkey PRIMARY KEY (order_id, sku);

ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.products
    ADD CONSTRAINT products_pkey PRIMARY KEY (id);

CREATE TRIGGER ficus_orders_legacy_capture AFTER INSERT OR DELETE OR UPDATE ON public.order_lines FOR EACH ROW EXECUTE FUNCTION public.ficus_orders_legacy_capture_1();

ALTER TABLE public.order_lines ENABLE ALWAYS TRIGGER ficus_orders_legacy_capture;

CREATE TRIGGER ficus_orders_legacy_capture AFTER INSERT OR DELETE OR UPDATE ON public.orders FOR EACH ROW EXECUTE FUNCTION public.ficus_orders_legacy_capture_0();

ALTER TABLE public.orders ENABLE ALWAYS TRIGGER ficus_orders_legacy_capture;

CREATE TRIGGER ficus_orders_legacy_capture_all AFTER TRUNCATE ON public.order_lines FOR EACH STATEMENT EXECUTE FUNCTION public.ficus_orders_legacy_capture_1();

ALTER TABLE public.order_lines ENABLE ALWAYS TRIGGER ficus_orders_legacy_capture_all;

CREATE TRIGGER ficus_orders_legacy_capture_all AFTER TRUNCATE ON public.orders FOR EACH STATEMENT EXECUTE FUNCTION public.ficus_orders_legacy_capture_0();

ALTER TABLE public.orders ENABLE ALWAYS TRIGGER ficus_orders_legacy_capture_all;

CREATE TRIGGER ficus_orders_legacy_fence AFTER INSERT OR DELETE OR UPDATE ON public.order_lines FOR EACH ROW WHEN ((current_setting('ficus.worker'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION public.ficus_orders_legacy_fence('Ficus: order_lines is read-only, because the service owns the data set orders. See: ficus data status orders');

ALTER TABLE public.order_lines DISABLE TRIGGER ficus_orders_legacy_fence;

CREATE TRIGGER ficus_orders_legacy_fence AFTER INSERT OR DELETE OR UPDATE ON public.orders FOR EACH ROW WHEN ((current_setting('ficus.worker'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION public.ficus_orders_legacy_fence('Ficus: orders is read-only, because the service owns the data set orders. See: ficus data status orders');

ALTER TABLE public.orders DISABLE TRIGGER ficus_orders_legacy_fence;

CREATE TRIGGER ficus_orders_legacy_fence_all BEFORE TRUNCATE ON public.order_lines FOR EACH STATEMENT EXECUTE FUNCTION public.ficus_orders_legacy_fence('Ficus: order_lines is read-only, because the service owns the data set orders. See: ficus data status orders');

ALTER TABLE public.order_lines DISABLE TRIGGER ficus_orders_legacy_fence_all;

CREATE TRIGGER ficus_orders_legacy_fence_all BEFORE TRUNCATE ON public.orders FOR EACH STATEMENT EXECUTE FUNCTION public.ficus_orders_legacy_fence('Ficus: orders is read-only, because the service owns the data set orders. See: ficus data status orders');

ALTER TABLE public.orders DISABLE TRIGGER ficus_orders_legacy_fence_all;

CREATE TRIGGER ficus_prices_legacy_pair_0 BEFORE INSERT OR UPDATE ON public.products FOR EACH ROW EXECUTE FUNCTION public.ficus_prices_legacy_pair_0();

CREATE TRIGGER note_order AFTER INSERT ON public.orders FOR EACH ROW EXECUTE FUNCTION public.note_order();
