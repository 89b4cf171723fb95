version: "2"

run:
  tests: true
  timeout: 10m

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - misspell
    - nilerr
    - rowserrcheck
    - sqlclosecheck
    - unconvert

  exclusions:
    generated: strict
    paths:
      - _templ\.go$
      - ^node_modules/
    presets:
      # Unchecked Close, Flush, Remove and printing.
      - std-error-handling

  settings:
    # Subjects import only those before them:
    # resource, access, audit, checkpoint, directory and project, account, policy,
    # dataset, ontology, object, action.
    # A rule's "allow" outranks a shorter "deny".
    depguard:
      rules:
        subjects:
          list-mode: lax
          files:
            - "${config-path}/internal/resource/**"
            - "${config-path}/internal/access/**"
            - "${config-path}/internal/audit/**"
            - "${config-path}/internal/checkpoint/**"
            - "${config-path}/internal/directory/**"
            - "${config-path}/internal/project/**"
            - "${config-path}/internal/account/**"
            - "${config-path}/internal/policy/**"
            - "${config-path}/internal/dataset/**"
            - "${config-path}/internal/ontology/**"
            - "${config-path}/internal/object/**"
            - "${config-path}/internal/action/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/app, desc: "a subject never calls the layers on top of it" }
            - { pkg: ambit/internal/cli, desc: "a subject never calls the layers on top of it" }
            - { pkg: ambit/internal/demo, desc: "a subject never calls the layers on top of it" }
            - { pkg: ambit/web, desc: "a subject never calls the layers on top of it" }
            - { pkg: ambit/handlers, desc: "a subject never calls the layers on top of it" }
            - { pkg: ambit/views, desc: "a subject never calls the layers on top of it" }

        resource:
          list-mode: lax
          files:
            - "${config-path}/internal/resource/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/access, desc: "it is a later subject" }
            - { pkg: ambit/internal/audit, desc: "it is a later subject" }
            - { pkg: ambit/internal/checkpoint, desc: "it is a later subject" }
            - { pkg: ambit/internal/directory, desc: "it is a later subject" }
            - { pkg: ambit/internal/project, desc: "it is a later subject" }
            - { pkg: ambit/internal/account, desc: "it is a later subject" }
            - { pkg: ambit/internal/policy, desc: "it is a later subject" }
            - { pkg: ambit/internal/dataset, desc: "it is a later subject" }
            - { pkg: ambit/internal/ontology, desc: "it is a later subject" }
            - { pkg: ambit/internal/object, desc: "it is a later subject" }
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        access:
          list-mode: lax
          files:
            - "${config-path}/internal/access/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/audit, desc: "it is a later subject" }
            - { pkg: ambit/internal/checkpoint, desc: "it is a later subject" }
            - { pkg: ambit/internal/directory, desc: "it is a later subject" }
            - { pkg: ambit/internal/project, desc: "it is a later subject" }
            - { pkg: ambit/internal/account, desc: "it is a later subject" }
            - { pkg: ambit/internal/policy, desc: "it is a later subject" }
            - { pkg: ambit/internal/dataset, desc: "it is a later subject" }
            - { pkg: ambit/internal/ontology, desc: "it is a later subject" }
            - { pkg: ambit/internal/object, desc: "it is a later subject" }
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        audit:
          list-mode: lax
          files:
            - "${config-path}/internal/audit/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/checkpoint, desc: "it is a later subject" }
            - { pkg: ambit/internal/directory, desc: "it is a later subject" }
            - { pkg: ambit/internal/project, desc: "it is a later subject" }
            - { pkg: ambit/internal/account, desc: "it is a later subject" }
            - { pkg: ambit/internal/policy, desc: "it is a later subject" }
            - { pkg: ambit/internal/dataset, desc: "it is a later subject" }
            - { pkg: ambit/internal/ontology, desc: "it is a later subject" }
            - { pkg: ambit/internal/object, desc: "it is a later subject" }
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        checkpoint:
          list-mode: lax
          files:
            - "${config-path}/internal/checkpoint/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/directory, desc: "it is a later subject" }
            - { pkg: ambit/internal/project, desc: "it is a later subject" }
            - { pkg: ambit/internal/account, desc: "it is a later subject" }
            - { pkg: ambit/internal/policy, desc: "it is a later subject" }
            - { pkg: ambit/internal/dataset, desc: "it is a later subject" }
            - { pkg: ambit/internal/ontology, desc: "it is a later subject" }
            - { pkg: ambit/internal/object, desc: "it is a later subject" }
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        directory:
          list-mode: lax
          files:
            - "${config-path}/internal/directory/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/project, desc: "directory and project are independent" }
            - { pkg: ambit/internal/account, desc: "it is a later subject" }
            - { pkg: ambit/internal/policy, desc: "it is a later subject" }
            - { pkg: ambit/internal/dataset, desc: "it is a later subject" }
            - { pkg: ambit/internal/ontology, desc: "it is a later subject" }
            - { pkg: ambit/internal/object, desc: "it is a later subject" }
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        project:
          list-mode: lax
          files:
            - "${config-path}/internal/project/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/directory, desc: "directory and project are independent" }
            - { pkg: ambit/internal/account, desc: "it is a later subject" }
            - { pkg: ambit/internal/policy, desc: "it is a later subject" }
            - { pkg: ambit/internal/dataset, desc: "it is a later subject" }
            - { pkg: ambit/internal/ontology, desc: "it is a later subject" }
            - { pkg: ambit/internal/object, desc: "it is a later subject" }
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        account:
          list-mode: lax
          files:
            - "${config-path}/internal/account/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/policy, desc: "it is a later subject" }
            - { pkg: ambit/internal/dataset, desc: "it is a later subject" }
            - { pkg: ambit/internal/ontology, desc: "it is a later subject" }
            - { pkg: ambit/internal/object, desc: "it is a later subject" }
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        policy:
          list-mode: lax
          files:
            - "${config-path}/internal/policy/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/dataset, desc: "it is a later subject" }
            - { pkg: ambit/internal/ontology, desc: "it is a later subject" }
            - { pkg: ambit/internal/object, desc: "it is a later subject" }
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        dataset:
          list-mode: lax
          files:
            - "${config-path}/internal/dataset/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/ontology, desc: "it is a later subject" }
            - { pkg: ambit/internal/object, desc: "it is a later subject" }
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        ontology:
          list-mode: lax
          files:
            - "${config-path}/internal/ontology/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/object, desc: "it is a later subject" }
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        object:
          list-mode: lax
          files:
            - "${config-path}/internal/object/**"
            - "!$test"
          deny:
            - { pkg: ambit/internal/action, desc: "it is a later subject" }

        tabular:
          list-mode: lax
          files:
            - "${config-path}/internal/tabular/**"
            - "!$test"
          allow:
            - ambit/internal/tabular
          deny:
            - { pkg: ambit/, desc: "tabular knows nothing of the rest of the project" }

        localpg:
          list-mode: lax
          files:
            - "${config-path}/internal/localpg/**"
            - "!$test"
          allow:
            - ambit/internal/localpg
          deny:
            - { pkg: ambit/, desc: "localpg knows nothing of the rest of the project" }

        fault:
          list-mode: lax
          files:
            - "${config-path}/internal/fault/**"
            - "!$test"
          allow:
            - ambit/internal/fault
          deny:
            - { pkg: ambit/, desc: "fault knows nothing of the rest of the project" }

        models:
          list-mode: lax
          files:
            - "${config-path}/models/**"
            - "!$test"
          allow:
            - ambit/internal/tabular
          deny:
            - { pkg: ambit/internal/, desc: "models hold no business rules" }

        no-queries:
          list-mode: lax
          files:
            - "${config-path}/handlers/**"
            - "${config-path}/views/**"
            - "!$test"
          deny:
            - { pkg: gorm.io, desc: "call an operation instead of querying" }
            - { pkg: database/sql, desc: "call an operation instead of querying" }
            - { pkg: github.com/jackc/pgx, desc: "call an operation instead of querying" }
            - { pkg: ambit/internal/database, desc: "call an operation instead of querying" }

        views:
          list-mode: lax
          files:
            - "${config-path}/views/**"
            - "!$test"
          deny:
            - { pkg: ambit/handlers, desc: "views only render what they are given" }
            - { pkg: ambit/web, desc: "views only render what they are given" }
