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
CREATE TABLE public.copies (
    id integer NOT NULL,
    label text,
    grams integer,
    serial bigint,
    chip bytea,
    seen timestamp with time zone
);
CREATE SEQUENCE public.copies_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.copies_id_seq OWNED BY public.copies.id;
CREATE TABLE public.weights (
    id integer NOT NULL,
    label text,
    grams integer,
    serial bigint,
    chip bytea,
    seen timestamp with time zone
);
CREATE SEQUENCE public.weights_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.weights_id_seq OWNED BY public.weights.id;
ALTER TABLE ONLY public.copies ALTER COLUMN id SET DEFAULT nextval('public.copies_id_seq'::regclass);
ALTER TABLE ONLY public.weights ALTER COLUMN id SET DEFAULT nextval('public.weights_id_seq'::regclass);
INSERT INTO public.bcdb_migrations VALUES (1, 1, 'copy_weights', 'applying', NULL, 1, '2026-12-20 05:35:44.247+00', '{"version":1,"done":7,"digest":"1:65f71fd9090df7d0b1506d52980e9244:498cfd4250b78625d685ab034f5260562bc1a6187282deef"}', '5:/w9BAm8iAmlkSQIiBWxhYmVsYwzFAHMAYQAgAD3YLdwiBWdyYW1zSSgiBnNlcmlhbCIQOTAwNzE5OTI1NDc0MDk5MyIEY2hpcFwKAgD/IgRzZWVuRADAoVPmDW1CewZvIgJpZEkEIgVsYWJlbDAiBWdyYW1zSTwiBnNlcmlhbDAiBGNoaXAwIgRzZWVuMHsGJAAC
');
INSERT INTO public.weights VALUES (1, 'Åsa 🐭', 120, 9007199254740993, '\x00ff', '2001-08-20 09:00:00.654+00');
INSERT INTO public.weights VALUES (2, NULL, 130, NULL, NULL, NULL);
SELECT pg_catalog.setval('public.copies_id_seq', 1, false);
SELECT pg_catalog.setval('public.weights_id_seq', 2, true);
ALTER TABLE ONLY public.bcdb_migrations
    ADD CONSTRAINT bcdb_migrations_pkey PRIMARY KEY (release_number, script_number);
ALTER TABLE ONLY public.copies
    ADD CONSTRAINT copies_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.weights
    ADD CONSTRAINT weights_pkey PRIMARY KEY (id);
