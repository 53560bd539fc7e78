-- The four roles and their rights. `coorte upgrade` and `coorte restore` run this every time, so
-- that a role which an administrator made later gets its rights then.

DO $$
DECLARE
    role text;
BEGIN
    IF NOT pg_has_role((SELECT nspowner FROM pg_namespace WHERE nspname = 'store'), 'USAGE') THEN
        RETURN;
    END IF;
    REVOKE ALL ON ALL FUNCTIONS IN SCHEMA store, published FROM PUBLIC;

    FOREACH role IN ARRAY ARRAY['coorte_reader', 'coorte_auditor', 'coorte_publisher', 'coorte_writer'] LOOP
        IF to_regrole(role) IS NULL THEN
            BEGIN
                EXECUTE format('CREATE ROLE %I NOLOGIN', role);
            EXCEPTION
                WHEN insufficient_privilege THEN CONTINUE;
                -- Roles belong to the whole server, and another database was quicker.
                WHEN duplicate_object OR unique_violation THEN NULL;
            END;
        END IF;

        -- A view's functions run with the rights of whoever reads it. Without the use of schema
        -- `store`, these cannot be called by name.
        EXECUTE format($grant$
            GRANT USAGE ON SCHEMA published, visible TO %1$I;
            GRANT SELECT ON ALL TABLES IN SCHEMA published, visible TO %1$I;
            GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA published TO %1$I;
            GRANT EXECUTE ON FUNCTION store.label_pt, store.label_en, store.expect_a_hundred,
                store.expect_a_thousand, store.is_abandoned, store.abandonment, store.life_table,
                store.require_age_band TO %1$I;
        $grant$, role);
        CONTINUE WHEN role = 'coorte_reader';

        EXECUTE format($grant$
            GRANT USAGE ON SCHEMA api TO %1$I;
            GRANT SELECT ON ALL TABLES IN SCHEMA api TO %1$I;
            GRANT EXECUTE ON FUNCTION store.indefinitely TO %1$I;
        $grant$, role);
        CONTINUE WHEN role = 'coorte_auditor';

        -- Under the four-eyes policy, triggers leave a writer only the approvals.
        EXECUTE format($grant$
            GRANT USAGE ON SCHEMA store TO %1$I;
            GRANT SELECT ON ALL TABLES IN SCHEMA store TO %1$I;
            GRANT INSERT ON store.vintage, store.withdrawal, store.embargo, store.series_member,
                store.early_access, store.approval, store.office TO %1$I;
            GRANT EXECUTE ON FUNCTION store.hold_back, store.require_embargoed,
                store.require_predecessor_first TO %1$I;
        $grant$, role);
        CONTINUE WHEN role = 'coorte_publisher';

        GRANT INSERT ON ALL TABLES IN SCHEMA store TO coorte_writer;
        REVOKE INSERT ON store.alembic_version, store.policy FROM coorte_writer;
        GRANT SELECT ON ALL SEQUENCES IN SCHEMA store TO coorte_writer;
        GRANT UPDATE (status) ON store.dataset TO coorte_writer;
        GRANT UPDATE (status, cause, fingerprint, checks, result_hash) ON store.run TO coorte_writer;
        GRANT EXECUTE ON FUNCTION store.hold_run, store.fail_abandoned_runs, store.analyse
            TO coorte_writer;
    END LOOP;
END $$;
