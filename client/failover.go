package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"
)

const (
	// roundPause comes after each round in which every node has failed.
	roundPause = 100 * time.Millisecond
	// attemptTimeout outlasts a node's wait for a quorum.
	attemptTimeout = 6 * time.Second
	maxAnswerBytes = 64 << 10
)

// question is a request that is safe to repeat, and that any node can answer.
type question struct {
	request request
	// poll is how long a node may keep the request open on purpose.
	poll time.Duration
	// patience is how much longer a node may be silent before the next one is asked too.
	patience time.Duration
	// timeout bounds all the attempts together.
	timeout time.Duration
}

// attempt is what came of asking one node.
type attempt[T any] struct {
	node  int
	sent  moment
	value T
	err   error
	// contested is set on a verdict if other attempts may have had an effect too.
	contested bool
}

// noContent stands for the answer 204.
type noContent struct{}

// validate refuses at once what no retry would mend.
func (l *Leaser) validate(pool string) error {
	switch {
	case pool == "":
		return errors.New("a pool's name is needed")
	case l.Key == "" || strings.ContainsFunc(l.Key, unicode.IsControl):
		return errors.New("the API key is missing, or is more than one line")
	case len(l.URLs) == 0:
		return errors.New("the URL of a node is needed")
	}
	for _, text := range l.URLs {
		u, err := url.Parse(text)
		if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "" || u.RawQuery != "" || u.Fragment != "" {
			return fmt.Errorf("%q is not a node's URL, such as http://127.0.0.1:8044", text)
		}
	}
	return nil
}

// ask tries the nodes in turn, until one gives a verdict. A silent node is not given up when the
// next one is asked, so a short patience costs nothing on a cluster that is merely slow.
func ask[T any](ctx context.Context, l *Leaser, q question) (attempt[T], error) {
	ctx, cancel := context.WithTimeoutCause(ctx, q.timeout, fmt.Errorf("gave up after %v", q.timeout))
	defer cancel()
	finished := make(chan attempt[T])
	next := time.NewTimer(0)
	defer next.Stop()

	first := int(l.preferred.Load())
	started, failed := 0, 0
	lastFailure := errors.New("no reply")
	for {
		select {
		case <-next.C:
			node := (first + started) % len(l.URLs)
			started++
			next.Reset(q.poll + q.patience)
			go func() {
				select {
				case finished <- try[T](ctx, l, node, q):
				case <-ctx.Done():
				}
			}()
		case a := <-finished:
			if isVerdict(a.err) {
				l.preferred.Store(int64(a.node))
				a.contested = started > 1
				return a, a.err
			}
			if ctx.Err() == nil {
				lastFailure = a.err
			}
			failed++
			if failed%len(l.URLs) == 0 {
				next.Reset(roundPause)
			} else {
				next.Reset(0)
			}
		case <-ctx.Done():
			// The last failure is not wrapped, or a proxy's error page would pass for a node's refusal.
			return attempt[T]{}, fmt.Errorf("%w at %s (%s): %w", ErrNoAnswer, strings.Join(l.URLs, ", "), lastFailure.Error(), context.Cause(ctx))
		}
	}
}

// isVerdict reports whether another node would say the same. An error without a reason is not from a node.
func isVerdict(err error) bool {
	refusal, _ := errors.AsType[Error](err)
	isFinal := refusal.Status < http.StatusInternalServerError && refusal.Status != http.StatusRequestTimeout
	return err == nil || (refusal.Reason != "" && isFinal)
}

func try[T any](ctx context.Context, l *Leaser, node int, q question) attempt[T] {
	ctx, cancel := context.WithTimeout(ctx, q.poll+attemptTimeout)
	defer cancel()
	a := attempt[T]{node: node, sent: l.now()}
	req, err := endpoint{url: strings.TrimSuffix(l.URLs[node], "/"), token: l.Key}.newRequest(q.request)
	if err != nil {
		a.err = err
		return a
	}
	if q.poll == 0 {
		req.Header.Set("Prefer", "wait=0") // A newcomer to the line learns its position at once.
	}
	res, err := cmp.Or(l.HTTPClient, http.DefaultClient).Do(req.WithContext(ctx))
	if err != nil {
		a.err = err
		return a
	}
	defer res.Body.Close()
	a.err = readAnswer(res, req.URL.Redacted(), &a.value)
	return a
}

// readAnswer insists on the form that is expected, so that a 200 from some other server is not taken for a lease.
func readAnswer(res *http.Response, from string, into any) error {
	if _, wantsNothing := into.(*noContent); wantsNothing {
		if res.StatusCode != http.StatusNoContent {
			return readError(res, from)
		}
		return nil
	}
	if res.StatusCode != http.StatusOK && res.StatusCode != http.StatusAccepted {
		return readError(res, from)
	}
	if err := json.NewDecoder(io.LimitReader(res.Body, maxAnswerBytes)).Decode(into); err != nil {
		return fmt.Errorf("reading the answer of %s: %w", from, err)
	}
	if answer, ok := into.(*LeaseAnswer); ok && answer.State != StateHeld && answer.Position < 1 {
		return fmt.Errorf("%s answered with neither a lease nor a place in line", from)
	}
	return nil
}
