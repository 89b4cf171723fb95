version: "2"

run:
  tests: true
  build-tags: [scale]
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
    # Subjects import only those before them. Each rule lists those that must not import one.
    # A rule's "allow" outranks a shorter "deny".
    depguard:
      rules:
        before-access:
          list-mode: lax
          files: ["${config-path}/internal/resource/**", "!$test"]
          deny:
            - { pkg: ambit/internal/access, desc: "it is not an earlier subject" }

        before-audit:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/audit, desc: "it is not an earlier subject" }

        before-checkpoint:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/checkpoint, desc: "it is not an earlier subject" }

        before-directory:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,project}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/directory, desc: "it is not an earlier subject" }

        before-project:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/project, desc: "it is not an earlier subject" }

        before-account:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/account, desc: "it is not an earlier subject" }

        before-signon:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/signon, desc: "it is not an earlier subject" }

        before-policy:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/policy, desc: "it is not an earlier subject" }

        before-dataset:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/dataset, desc: "it is not an earlier subject" }

        before-ontology:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/ontology, desc: "it is not an earlier subject" }

        before-object:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset,ontology}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/object, desc: "it is not an earlier subject" }

        before-scope:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset,ontology,object}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/scope, desc: "it is not an earlier subject" }

        before-repository:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset,ontology,object,scope}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/repository, desc: "it is not an earlier subject" }

        before-function:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset,ontology,object,scope,repository}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/function, desc: "it is not an earlier subject" }

        before-action:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset,ontology,object,scope,repository,function}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/action, desc: "it is not an earlier subject" }

        before-application:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset,ontology,object,scope,repository,function,action}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/application, desc: "it is not an earlier subject" }

        before-external:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset,ontology,object,scope,repository,function,action}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/external, desc: "it is not an earlier subject" }

        before-automation:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset,ontology,object,scope,repository,function,action,application,external,webhook}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/automation, desc: "it is not an earlier subject" }

        before-explain:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset,ontology,object,scope,repository,function,action,application,external,webhook,automation}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/explain, desc: "it is not an earlier subject" }

        subjects:
          list-mode: lax
          files: ["${config-path}/internal/{resource,access,audit,checkpoint,directory,project,account,signon,policy,dataset,ontology,object,scope,repository,function,action,application,external,webhook,automation,explain}/**", "!$test"]
          deny:
            - { pkg: ambit/internal/app$, desc: "a subject never calls the layers on top of it" }
            - { pkg: ambit/internal/cli, desc: "a subject never calls the layers on top of it" }
            - { pkg: ambit/internal/demo, desc: "a subject never calls the layers on top of it" }
            - { pkg: ambit/web, desc: "a subject never calls the layers on top of it" }
            - { pkg: ambit/handlers, desc: "a subject never calls the layers on top of it" }
            - { pkg: ambit/views, desc: "a subject never calls the layers on top of it" }

        machinery:
          list-mode: lax
          files: ["${config-path}/internal/{calendar,jobs,mail,schedule}/**", "!$test"]
          allow: [ambit/internal/database, ambit/internal/fault, ambit/internal/text]
          deny:
            - { pkg: ambit/, desc: "machinery knows no business rule" }

        ledger:
          list-mode: lax
          files: ["${config-path}/internal/ledger/**", "!$test"]
          allow: [ambit/internal/database, ambit/internal/durable, ambit/internal/resource, ambit/models]
          deny:
            - { pkg: ambit/, desc: "the ledger does not decide who may see what" }

        sandbox:
          list-mode: lax
          files: ["${config-path}/internal/{sandbox,code}/**", "!$test"]
          allow: [ambit/internal/sandbox, ambit/internal/code]
          deny:
            - { pkg: ambit/, desc: "the sandbox knows nothing of the rest of the project" }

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
            - ambit/internal/code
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
