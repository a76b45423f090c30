// Package browser drives a headless Chromium for the black-box tests.
package browser

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/seatgate/seatgate/test/rig"
)

var screenshots = flag.String("screenshots", "", "a `folder` for pictures of the pages")

// Browser is one tab of a browser with its own cookies.
type Browser struct {
	t   testing.TB
	ctx context.Context
}

// Start returns a browser that the test's end closes. Every name under .test leads it to the host of rig.NewAddress.
func Start(t testing.TB) *Browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(rig.Program(t, "chromium")), chromedp.NoSandbox, chromedp.Flag("no-proxy-server", true))
	host, _, _ := net.SplitHostPort(rig.NewAddress())
	options = append(options, chromedp.Flag("host-resolver-rules", "MAP *.test "+host))
	ctx, late := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, release := chromedp.NewExecAllocator(ctx, options...)
	ctx, quit := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		quit()
		release()
		late()
	})
	return &Browser{t, ctx}
}

// NewTab returns another window of the same browser, which must have opened a page.
func (b *Browser) NewTab() *Browser {
	ctx, quit := chromedp.NewContext(b.ctx)
	b.t.Cleanup(quit)
	return &Browser{b.t, ctx}
}

func (b *Browser) do(steps ...chromedp.Action[chromedp.Void]) *Browser {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, page.BringToFront, cdp.Empty{}) // A tab in the background takes no input.
	rig.Check(b.t, err)
	rig.Check(b.t, chromedp.Do(b.ctx, steps...))
	return b
}

// Open loads a page.
func (b *Browser) Open(url string) *Browser { b.t.Helper(); return b.do(chromedp.Navigate(url)) }

// Type replaces what a field holds.
func (b *Browser) Type(field, text string) *Browser {
	b.t.Helper()
	b.do(chromedp.WaitVisible(chromedp.CSS(field)))
	b.Eval(fmt.Sprintf("document.querySelector(%q).value = ''", field))
	return b.do(chromedp.SendKeys(chromedp.CSS(field), text))
}

// Click clicks an element once it is visible.
func (b *Browser) Click(element string) *Browser {
	b.t.Helper()
	return b.do(chromedp.Click(chromedp.CSS(element)))
}

// Press gives an element the focus and presses Enter. Unlike a click, it cannot miss an element that moves.
func (b *Browser) Press(element string) *Browser {
	b.t.Helper()
	return b.do(chromedp.SendKeys(chromedp.CSS(element), "\r"))
}

// Eval returns the value of an expression, or of its promise, as text.
func (b *Browser) Eval(expression string) string {
	b.t.Helper()
	value, err := b.eval(expression)
	rig.Check(b.t, err)
	return value
}

func (b *Browser) eval(expression string) (string, error) {
	return chromedp.Run(b.ctx, chromedp.Evaluate[string]("Promise.resolve("+expression+").then(String)", chromedp.EvalAwaitPromise))
}

// Await waits until an expression's value holds a text.
func (b *Browser) Await(expression, want string) *Browser {
	b.t.Helper()
	rig.Eventually(b.t, func() error {
		if got, err := b.eval(expression); err != nil || !strings.Contains(got, want) {
			return errors.Join(err, fmt.Errorf("%s is %q, want %q in it", expression, got, want))
		}
		return nil
	})
	return b
}

// Shows waits until the page shows a text.
func (b *Browser) Shows(text string) *Browser {
	b.t.Helper()
	return b.Await("document.body.innerText", text)
}

// Look checks that the page fits a desk in daylight and a phone in the dark. With
// -screenshots it saves both.
func (b *Browser) Look(name string) *Browser {
	b.t.Helper()
	for _, screen := range []struct {
		scheme        string
		width, height int64
	}{{"dark", 360, 720}, {"light", 1280, 800}} {
		b.do(chromedp.EmulateViewport(screen.width, screen.height))
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: screen.scheme}}})
		rig.Check(b.t, err)
		b.Await("document.documentElement.scrollWidth <= innerWidth", "true")
		if *screenshots != "" {
			picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			rig.Check(b.t, err)
			rig.Check(b.t, os.WriteFile(filepath.Join(*screenshots, name+"-"+screen.scheme+".png"), picture, 0o600))
		}
	}
	return b
}
