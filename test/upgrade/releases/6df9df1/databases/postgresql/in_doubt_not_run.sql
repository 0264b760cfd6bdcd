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
INSERT INTO public.bcdb_migrations VALUES (1, 1, 'marks', 'applying', NULL, 1, '2026-12-20 05:35:47.435+00', '{"version":1,"done":2,"digest":"1:7550de393a0509017bc079aa5810e406:e79e418e","inDoubt":{"digest":"1:ec72adc44b61c154790c54984be62158:e79e418e","observation":"{\"kind\":\"create-index\",\"table\":\"public.marks\",\"name\":\"by_n\",\"before\":[]}","statement":"CREATE INDEX CONCURRENTLY \"by_n\" ON \"marks\" (\"n\")"}}', NULL);
INSERT INTO public.marks VALUES (1);
ALTER TABLE ONLY public.bcdb_migrations
    ADD CONSTRAINT bcdb_migrations_pkey PRIMARY KEY (release_number, script_number);
