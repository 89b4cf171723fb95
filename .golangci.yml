version: "2"

run:
  tests: true
  build-tags: [scale]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - lll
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
    rules:
      # Go has no way to break a struct's tag.
      - linters: [lll]
        source: '`(json|arg|default|enum|help|name|placeholder):".*"`$'
    presets:
      # Unchecked Close, Flush, Remove and printing.
      - std-error-handling

  settings:
    lll:
      line-length: 130

    # Each group of internal/ imports only the groups before it. A rule's "allow" outranks a shorter "deny".
    depguard:
      rules:
        platform:
          list-mode: lax
          files: ["${config-path}/internal/platform/**", "!$test"]
          allow:
            - ambit/models
            - ambit/internal/platform/
          deny:
            - { pkg: ambit/, desc: "it is not in this group or an earlier one" }

        governance:
          list-mode: lax
          files: ["${config-path}/internal/governance/**", "!$test"]
          allow:
            - ambit/models
            - ambit/internal/platform/
            - ambit/internal/governance/
          deny:
            - { pkg: ambit/, desc: "it is not in this group or an earlier one" }

        org:
          list-mode: lax
          files: ["${config-path}/internal/org/**", "!$test"]
          allow:
            - ambit/models
            - ambit/internal/platform/
            - ambit/internal/governance/
            - ambit/internal/org/
          deny:
            - { pkg: ambit/, desc: "it is not in this group or an earlier one" }

        data:
          list-mode: lax
          files: ["${config-path}/internal/data/**", "!$test"]
          allow:
            - ambit/models
            - ambit/internal/platform/
            - ambit/internal/governance/
            - ambit/internal/org/
            - ambit/internal/data/
          deny:
            - { pkg: ambit/, desc: "it is not in this group or an earlier one" }

        compute:
          list-mode: lax
          files: ["${config-path}/internal/compute/**", "!$test"]
          allow:
            - ambit/models
            - ambit/internal/platform/
            - ambit/internal/governance/
            - ambit/internal/org/
            - ambit/internal/data/
            - ambit/internal/compute/
          deny:
            - { pkg: ambit/, desc: "it is not in this group or an earlier one" }

        models:
          list-mode: lax
          files: ["${config-path}/models/**", "!$test"]
          allow:
            - ambit/internal/platform/value
            - ambit/internal/platform/code
          deny:
            - { pkg: ambit/, desc: "models hold no business rules" }

        sandbox:
          list-mode: lax
          files: ["${config-path}/internal/platform/sandbox/**", "${config-path}/internal/platform/code/**", "!$test"]
          allow:
            - ambit/internal/platform/sandbox
            - ambit/internal/platform/code
            - ambit/internal/platform/text
          deny:
            - { pkg: ambit/, desc: "what runs users' code knows nothing of the rest" }

        no-queries:
          list-mode: lax
          files: ["${config-path}/handlers/**", "${config-path}/views/**", "!$test"]
          deny:
            - { pkg: gorm.io, desc: "call an operation instead of querying" }
            - { pkg: database/sql, desc: "call an operation instead of querying" }
            - { pkg: github.com/jackc/pgx, desc: "call an operation instead of querying" }
            - { pkg: ambit/internal/platform/database, desc: "call an operation instead of querying" }

        handlers:
          list-mode: lax
          files: ["${config-path}/handlers/**", "!$test"]
          deny:
            - { pkg: ambit/web, desc: "the server calls handlers, and not the reverse" }

        views:
          list-mode: lax
          files: ["${config-path}/views/**", "!$test"]
          deny:
            - { pkg: ambit/handlers, desc: "views only render what they are given" }
            - { pkg: ambit/web, desc: "views only render what they are given" }
