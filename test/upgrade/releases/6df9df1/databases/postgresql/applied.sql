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
CREATE TABLE public.cages (
    id integer NOT NULL,
    label character varying(20) NOT NULL,
    size integer DEFAULT 2 NOT NULL
);
CREATE SEQUENCE public.cages_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.cages_id_seq OWNED BY public.cages.id;
CREATE VIEW public.counts AS
 SELECT 1 AS one;
CREATE TABLE public.firings (
    id integer NOT NULL,
    note character varying(40) DEFAULT 'a;b'::character varying
);
CREATE TABLE public.glazes (
    code integer NOT NULL,
    name character varying(80) DEFAULT 'clear'::character varying,
    scrap_id integer,
    CONSTRAINT named CHECK (((name)::text <> ''::text))
);
CREATE TABLE public.kilns (
    id integer NOT NULL,
    name character varying(40) DEFAULT 'it''s new'::character varying NOT NULL,
    notes text,
    serial bigint,
    volume real,
    weight double precision,
    price numeric(8,2),
    lit boolean DEFAULT true NOT NULL,
    bought date,
    starts time without time zone,
    fired timestamp without time zone,
    token uuid,
    curve jsonb,
    stamp bytea,
    cone smallint,
    potter_id integer,
    created_at timestamp with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL,
    updated_at timestamp with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL,
    studio_id bigint,
    CONSTRAINT positive_price CHECK ((price > (0)::numeric))
);
CREATE SEQUENCE public.kilns_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.kilns_id_seq OWNED BY public.kilns.id;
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
CREATE TABLE public.potters (
    id integer NOT NULL
);
CREATE SEQUENCE public.potters_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.potters_id_seq OWNED BY public.potters.id;
CREATE TABLE public.runs (
    script character varying(40) NOT NULL
);
CREATE TABLE public.shelves (
    id integer NOT NULL
);
CREATE TABLE public.studios (
    id bigint NOT NULL
);
CREATE SEQUENCE public.studios_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.studios_id_seq OWNED BY public.studios.id;
CREATE TABLE public.tokens (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    version integer DEFAULT 0 NOT NULL
);
CREATE TABLE public.typeorm_metadata (
    type character varying NOT NULL,
    database character varying,
    schema character varying,
    "table" character varying,
    name character varying,
    value text
);
ALTER TABLE ONLY public.cages ALTER COLUMN id SET DEFAULT nextval('public.cages_id_seq'::regclass);
ALTER TABLE ONLY public.kilns ALTER COLUMN id SET DEFAULT nextval('public.kilns_id_seq'::regclass);
ALTER TABLE ONLY public.mice ALTER COLUMN id SET DEFAULT nextval('public.mice_id_seq'::regclass);
ALTER TABLE ONLY public.migrations ALTER COLUMN id SET DEFAULT nextval('public.migrations_id_seq'::regclass);
ALTER TABLE ONLY public.potters ALTER COLUMN id SET DEFAULT nextval('public.potters_id_seq'::regclass);
ALTER TABLE ONLY public.studios ALTER COLUMN id SET DEFAULT nextval('public.studios_id_seq'::regclass);
INSERT INTO public._prisma_migrations VALUES ('0_init', '2024-01-01 00:00:00', NULL);
INSERT INTO public.bcdb_migrations VALUES (0, 1, 'init', 'applied', '1:6b82c49cd54c2e49fe53413742c50071:', 1, '2026-12-20 05:35:41.608+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (1, 1, 'tables', 'applied', '1:b9942be684d859893739bd9833f1faec:', 2, '2026-12-20 05:35:41.833+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (1, 2, 'rows', 'applied', '1:c970b8548aac3c0d7bbafa76a9c0db5f:', 3, '2026-12-20 05:35:41.837+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (0, 2, 'add_shelves', 'applied', '1:cf91b18b1b0d2c1a0ae0f9422142af38:', 4, '2026-12-20 05:35:41.85+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (1, 3, 'size', 'applied', '1:31219af7d2f9792cf2bb8c6de06818d1:', 5, '2026-12-20 05:35:41.856+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (2, 1, 'create_kilns', 'applied', '1:017339430b572a816e804723cbcc49a6:', 6, '2026-12-20 05:35:42.21+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (2, 2, 'seed_kilns', 'applied', '1:d9a6ab5149a21617b3f1816c82b05444:9ed89f7431a26e3e981519542e8c34c497cccb1bd685ab034ec8ca7429a10fc472579765394cce47', 7, '2026-12-20 05:35:42.236+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (2, 3, 'create_firings', 'applied', '1:8657f8ecb764cc1619313c8cacd0443c:', 8, '2026-12-20 05:35:42.239+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (2, 4, 'describe_kilns', 'applied', '1:ca028a2af04aac30ebb00e1e03ebab49:e4f60d0a', 9, '2026-12-20 05:35:42.25+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (2, 5, 'empty', 'applied', '1:e3b0c44298fc1c149afbf4c8996fb924:', 10, '2026-12-20 05:35:42.255+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (2, 6, 'left_as_generated', 'applied', '1:e3b0c44298fc1c149afbf4c8996fb924:', 11, '2026-12-20 05:35:42.271+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (3, 1, 'reshape_glazes', 'applied', '1:5bc8905048d044588a3b23e38910827b:1991ccab', 12, '2026-12-20 05:35:42.367+00', NULL, NULL);
INSERT INTO public.bcdb_migrations VALUES (3, 2, 'index_glazes', 'applied', '1:d7c46d08856f17bdcae9c301bb23a8d8:', 13, '2026-12-20 05:35:42.372+00', NULL, NULL);
INSERT INTO public.cages VALUES (2, 'it''s ?', 2);
INSERT INTO public.cages VALUES (1, 'south', 2);
INSERT INTO public.cages VALUES (3, '1 of 2', 2);
INSERT INTO public.firings VALUES (1, 'a;b');
INSERT INTO public.kilns VALUES (1, 'Åsa\🔥', 'kiln Åsa\🔥', 9007199254740993, NULL, 1.5, NULL, false, NULL, NULL, '2001-08-20 09:00:00.654', '38f5fab4-40f0-449c-8f63-f4a7e7dd8aab', '{"peak": 1260, "holds": [10, 20]}', '\x00ff', NULL, NULL, '2026-12-20 05:35:42.23774+00', '2026-12-20 05:35:42.23774+00', NULL);
INSERT INTO public.kilns VALUES (2, 'second', 'kiln second', NULL, NULL, NULL, NULL, true, NULL, NULL, '2026-12-20 05:35:42.23774', '596f07e6-7193-4f70-bac2-201943ab6f1a', NULL, NULL, NULL, NULL, '2026-12-20 05:35:42.23774+00', '2026-12-20 05:35:42.23774+00', NULL);
INSERT INTO public.mice VALUES (1, 2);
INSERT INTO public.migrations VALUES (1, 1700000000001, 'Tables1700000000001');
INSERT INTO public.migrations VALUES (2, 1700000000002, 'Rows1700000000002');
INSERT INTO public.runs VALUES ('0-2');
INSERT INTO public.runs VALUES ('2-2');
INSERT INTO public.runs VALUES ('2-3');
INSERT INTO public.runs VALUES ('2-4');
INSERT INTO public.runs VALUES ('3-1');
INSERT INTO public.runs VALUES ('3-2');
INSERT INTO public.typeorm_metadata VALUES ('VIEW', NULL, 'public', NULL, 'counts', 'SELECT 1 AS one');
SELECT pg_catalog.setval('public.cages_id_seq', 3, true);
SELECT pg_catalog.setval('public.kilns_id_seq', 2, true);
SELECT pg_catalog.setval('public.mice_id_seq', 1, true);
SELECT pg_catalog.setval('public.migrations_id_seq', 2, true);
SELECT pg_catalog.setval('public.potters_id_seq', 1, false);
SELECT pg_catalog.setval('public.studios_id_seq', 1, false);
ALTER TABLE ONLY public.cages
    ADD CONSTRAINT "PK_46660b866b01354ca93c573cc78" PRIMARY KEY (id);
ALTER TABLE ONLY public.mice
    ADD CONSTRAINT "PK_795c2eea973a4622ff1746d5736" PRIMARY KEY (id);
ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT "PK_8c82d7f526340ab734260ea46be" PRIMARY KEY (id);
ALTER TABLE ONLY public.bcdb_migrations
    ADD CONSTRAINT bcdb_migrations_pkey PRIMARY KEY (release_number, script_number);
ALTER TABLE ONLY public.firings
    ADD CONSTRAINT firings_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.glazes
    ADD CONSTRAINT glazes_pkey PRIMARY KEY (code);
ALTER TABLE ONLY public.kilns
    ADD CONSTRAINT ovens_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.potters
    ADD CONSTRAINT potters_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.shelves
    ADD CONSTRAINT shelves_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.studios
    ADD CONSTRAINT studios_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.kilns
    ADD CONSTRAINT uq_kilns_serial UNIQUE (serial);
CREATE INDEX by_size ON public.cages USING btree (size);
CREATE INDEX glazes_by_name ON public.glazes USING btree (name);
CREATE UNIQUE INDEX idx_kilns_name_cone ON public.kilns USING btree (name, cone);
ALTER TABLE ONLY public.mice
    ADD CONSTRAINT "FK_5c869ac7e99e3d9540da9615a40" FOREIGN KEY (cage) REFERENCES public.cages(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.kilns
    ADD CONSTRAINT fk_kilns_studios FOREIGN KEY (studio_id) REFERENCES public.studios(id) ON UPDATE CASCADE;
ALTER TABLE ONLY public.kilns
    ADD CONSTRAINT fk_ovens_potters FOREIGN KEY (potter_id) REFERENCES public.potters(id) ON DELETE SET NULL;
