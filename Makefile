VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
BUILD := -trimpath -ldflags '-X main.version=$(VERSION)'

# The version is in the path, so that a new one is built when it changes.
LINT_VERSION := v2.15.0
LINT := bin/lint-$(LINT_VERSION)/golangci-lint

APIDIFF_VERSION := v0.0.0-20261121134650-e1094eeca1b5
APIDIFF := bin/apidiff-$(APIDIFF_VERSION)/apidiff

# The commit of the last release, which the upgrade test builds too.
RELEASE := $(shell cat test/rig/release-commit)
RELEASE_API := bin/release-api-$(RELEASE)
MODULE := github.com/seatgate/seatgate

PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
SEED ?= 1
FUZZTIME ?= 10s

.PHONY: build run install dist dist-manual image compose-up compose-down test test-quick fuzz test-faults simulate test-compose bench lint lint-api

build:
	CGO_ENABLED=0 go build $(BUILD) -o bin/seatgate ./cmd/seatgate

run: build
	exec bin/seatgate dev

install:
	CGO_ENABLED=0 go install $(BUILD) ./cmd/seatgate

# The manual goes into an archive with every file that it links to.
COPY_MANUAL := git ls-files README.md docs deploy examples httpapi/admin/openapi.yaml | tar -cf - -T - | tar -xf - -C

dist:
	rm -rf dist && mkdir dist
	set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*}; arch=$${platform#*/}; name=seatgate-$(VERSION)-$$os-$$arch; \
		CGO_ENABLED=0 GOOS=$$os GOARCH=$$arch go build $(BUILD) -o dist/$$name/ ./cmd/seatgate; \
		CGO_ENABLED=0 GOOS=$$os GOARCH=$$arch .ci/gather-notices ./cmd/seatgate dist/$$name/notices; \
		$(COPY_MANUAL) dist/$$name; \
		tar -czf dist/$$name.tar.gz -C dist $$name; rm -r dist/$$name; \
	done
	cd dist && { sha256sum *.tar.gz 2>/dev/null || shasum -a 256 *.tar.gz; } > SHA256SUMS

# test/manual checks the links in this copy.
dist-manual:
	$(COPY_MANUAL) '$(INTO)'

image:
	mkdir -p bin/image/data/datastore
	unzip -qo "$$(go env GOROOT)/lib/time/zoneinfo.zip" -d bin/image/zoneinfo
	chmod -R a+rX bin/image/zoneinfo
	CGO_ENABLED=0 GOOS=linux go build $(BUILD) -o bin/image/seatgate ./cmd/seatgate
	docker build -t seatgate -f deploy/Dockerfile bin/image

COMPOSE = $(shell docker compose version >/dev/null 2>&1 && echo docker compose || echo docker-compose) -f deploy/compose/compose.yaml -p seatgate --env-file deploy/compose/.env

# Compose leaves running nodes alone when only their project has changed, so they are told to reload it.
compose-up: image deploy/compose/.env deploy/compose/project
	docker run --rm -v '$(CURDIR)/deploy/compose/project:/project:ro' seatgate check /project
	$(COMPOSE) up -d
	set -e; for node in node1 node2 node3; do $(COMPOSE) exec -T $$node /seatgate ready --wait 1m; done
	$(COMPOSE) exec -T node1 /seatgate reload
	@echo 'Open http://127.0.0.1:8044/, which says what to do next.'

compose-down:
	$(COMPOSE) down

deploy/compose/.env:
	umask 077 && echo "SEATGATE_SECRET=$$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')" > $@

deploy/compose/project:
	umask 022 && go run ./cmd/seatgate init $@

# The packages whose tests start no cluster of real processes.
UNITS = $(shell go list ./... | grep -vE '^$(MODULE)/(cmd|test)(/|$$)')

# fsm's tests run on one goroutine, where the race detector has nothing to find. The clusters run fsm with it.
# Those need the cores to themselves, and the cache cannot see the binary that they build.
# bcrypt's cipher shares no memory, and the race detector would slow it tenfold. make lint runs vet.
RACE := GOFLAGS='$(GOFLAGS) -race -gcflags=golang.org/x/crypto/blowfish=-race=false'
test:
	go test -vet=off -count=1 ./fsm
	$(RACE) go test -vet=off -count=1 $(filter-out $(MODULE)/fsm,$(UNITS))
	$(RACE) go test -vet=off -count=1 -timeout 30m -p 1 ./cmd/... ./test/...

# These run on the real binary: logins, the license limit and the command line.
QUICK_TESTS := Sessions|SessionAPI|RacingLoginsGetExactlyTheLicenses|ALoneNodeFromTheCommandLine

# Several packages mostly wait for elections, so more of them run at once than there may be cores.
test-quick:
	go test -vet=off -short -p 6 $(UNITS) ./cmd/... ./test/manual
	go test -vet=off -count=1 ./test -run '^Test($(QUICK_TESTS))$$'

# go test fuzzes one target at a time, so this finds each with its folder.
fuzz:
	@set -e; git grep --untracked -oE '^func Fuzz[A-Za-z0-9_]*' -- '*_test.go' | while IFS=': ' read -r file _ target; do \
		folder=$$(dirname "$$file"); \
		echo "$$target in $$folder"; \
		go test -C "$$folder" -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME); \
	done

test-faults:
	go test -count=1 -timeout 40m -v ./test/faults -long -seed $(SEED)

simulate:
	GOGC=400 go test -count=1 -timeout 60m -v ./test/simulation -seed $(SEED) -faults 10000 -operations 10000000

test-compose: image
	go test -count=1 -v ./test -run Compose -compose

# bench/ is a module of its own, so that etcd stays out of the product.
bench: build
	cd bench && go run . $(BENCH)

lint: $(LINT) lint-api
	go vet ./... && $(LINT) run ./...
	cd bench && go vet ./... && ../$(LINT) run ./...

# A program that was written against the release must still compile.
lint-api: $(APIDIFF) $(RELEASE_API)
	.ci/check-api $(APIDIFF) $(RELEASE_API) $(MODULE)

$(RELEASE_API): | $(APIDIFF)
	set -e; release=$$(mktemp -d); trap 'rm -r "$$release"' EXIT; \
		git archive $(RELEASE) | tar -xf - -C "$$release"; \
		cd "$$release"; mkdir api; \
		'$(CURDIR)/$(APIDIFF)' -m -w api/module $(MODULE); \
		'$(CURDIR)/$(APIDIFF)' -w api/admin $(MODULE)/httpapi/admin; \
		mv api '$(CURDIR)/$@'

$(APIDIFF):
	GOBIN='$(CURDIR)/$(@D)' go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

$(LINT):
	GOBIN='$(CURDIR)/$(@D)' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
