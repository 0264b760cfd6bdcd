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
CREATE PROCEDURE public.mark()
    LANGUAGE plpgsql
    AS $$ BEGIN INSERT INTO marks VALUES (1); COMMIT; END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.bcdb_migrations (
    release_number bigint NOT NULL,
    script_number bigint NOT NULL,
    name character varying(255),
    state character varying(16) NOT NULL,
    checksum character varying(255),
    applied_order integer NOT NULL,
    applied_at timestamp with time zone NOT NULL,
    progress text,
    query_results text
);
CREATE TABLE public.marks (
    n integer
);
INSERT INTO public.bcdb_migrations VALUES (1, 1, 'marks', 'applying', NULL, 1, '2026-12-20 05:35:48.153+00', '{"version":1,"done":2,"digest":"1:65297d409ed8c0f86561bb63a85fbc5b:","inDoubt":{"digest":"1:e387d0b3db8117e2e0ea1dc44dd20b91:","observation":"{\"kind\":\"routine\"}","statement":"CALL mark()"}}', NULL);
INSERT INTO public.marks VALUES (1);
ALTER TABLE ONLY public.bcdb_migrations
    ADD CONSTRAINT bcdb_migrations_pkey PRIMARY KEY (release_number, script_number);
