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
INSERT INTO public.bcdb_migrations VALUES (1, 1, 'marks', 'reverting', '1:9e9f4630e0ed7224e151f5e790725cff:', 1, '2026-12-20 05:35:45.868+00', '{"version":1,"done":2,"digest":"1:adbff9d6ba4573b8750644021ceac370:"}', NULL);
INSERT INTO public.marks VALUES (1);
ALTER TABLE ONLY public.bcdb_migrations
    ADD CONSTRAINT bcdb_migrations_pkey PRIMARY KEY (release_number, script_number);
