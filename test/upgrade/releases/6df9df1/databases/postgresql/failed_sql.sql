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
INSERT INTO public.bcdb_migrations VALUES (1, 1, 'marks', 'applying', NULL, 1, '2026-12-20 05:35:44.943+00', '{"version":1,"done":4,"digest":"1:65c2ab505857d1bbff177d07a757fc82:"}', NULL);
INSERT INTO public.marks VALUES (1);
INSERT INTO public.marks VALUES (2);
ALTER TABLE ONLY public.bcdb_migrations
    ADD CONSTRAINT bcdb_migrations_pkey PRIMARY KEY (release_number, script_number);
