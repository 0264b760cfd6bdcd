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
CREATE TABLE public._prisma_migrations (
    migration_name character varying(255),
    finished_at timestamp without time zone,
    rolled_back_at timestamp without time zone
);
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
CREATE TABLE public.migrations (
    id integer NOT NULL,
    "timestamp" bigint NOT NULL,
    name character varying NOT NULL
);
CREATE SEQUENCE public.migrations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.migrations_id_seq OWNED BY public.migrations.id;
ALTER TABLE ONLY public.migrations ALTER COLUMN id SET DEFAULT nextval('public.migrations_id_seq'::regclass);
INSERT INTO public._prisma_migrations VALUES ('0_init', '2024-01-01 00:00:00', NULL);
INSERT INTO public.bcdb_migrations VALUES (1, 2, 'rows', 'reverted', '1:c970b8548aac3c0d7bbafa76a9c0db5f:', 3, '2026-12-20 05:35:43.44+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (1, 1, 'tables', 'reverted', '1:b9942be684d859893739bd9833f1faec:', 2, '2026-12-20 05:35:43.437+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (0, 1, 'init', 'reverted', '1:6b82c49cd54c2e49fe53413742c50071:', 1, '2026-12-20 05:35:43.257+00', NULL, NULL);
INSERT INTO public.migrations VALUES (1, 1700000000001, 'Tables1700000000001');
INSERT INTO public.migrations VALUES (2, 1700000000002, 'Rows1700000000002');
SELECT pg_catalog.setval('public.migrations_id_seq', 2, true);
ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT "PK_8c82d7f526340ab734260ea46be" PRIMARY KEY (id);
ALTER TABLE ONLY public.bcdb_migrations
    ADD CONSTRAINT bcdb_migrations_pkey PRIMARY KEY (release_number, script_number);
