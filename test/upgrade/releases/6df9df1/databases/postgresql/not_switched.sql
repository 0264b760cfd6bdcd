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
CREATE TABLE public.cages (
    id integer NOT NULL,
    label character varying(20) NOT NULL
);
CREATE SEQUENCE public.cages_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.cages_id_seq OWNED BY public.cages.id;
CREATE TABLE public.mice (
    id integer NOT NULL,
    cage integer NOT NULL
);
CREATE SEQUENCE public.mice_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.mice_id_seq OWNED BY public.mice.id;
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
CREATE TABLE public.runs (
    script character varying(40) NOT NULL
);
ALTER TABLE ONLY public.cages ALTER COLUMN id SET DEFAULT nextval('public.cages_id_seq'::regclass);
ALTER TABLE ONLY public.mice ALTER COLUMN id SET DEFAULT nextval('public.mice_id_seq'::regclass);
ALTER TABLE ONLY public.migrations ALTER COLUMN id SET DEFAULT nextval('public.migrations_id_seq'::regclass);
INSERT INTO public._prisma_migrations VALUES ('0_init', '2024-01-01 00:00:00', NULL);
INSERT INTO public.cages VALUES (2, 'it''s ?');
INSERT INTO public.cages VALUES (1, 'south');
INSERT INTO public.cages VALUES (3, '1 of 2');
INSERT INTO public.mice VALUES (1, 2);
INSERT INTO public.migrations VALUES (1, 1700000000001, 'Tables1700000000001');
INSERT INTO public.migrations VALUES (2, 1700000000002, 'Rows1700000000002');
SELECT pg_catalog.setval('public.cages_id_seq', 3, true);
SELECT pg_catalog.setval('public.mice_id_seq', 1, true);
SELECT pg_catalog.setval('public.migrations_id_seq', 2, true);
ALTER TABLE ONLY public.cages
    ADD CONSTRAINT "PK_46660b866b01354ca93c573cc78" PRIMARY KEY (id);
ALTER TABLE ONLY public.mice
    ADD CONSTRAINT "PK_795c2eea973a4622ff1746d5736" PRIMARY KEY (id);
ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT "PK_8c82d7f526340ab734260ea46be" PRIMARY KEY (id);
ALTER TABLE ONLY public.mice
    ADD CONSTRAINT "FK_5c869ac7e99e3d9540da9615a40" FOREIGN KEY (cage) REFERENCES public.cages(id) ON DELETE CASCADE;
