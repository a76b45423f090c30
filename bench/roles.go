package main

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"time"

	"github.com/gin-gonic/gin"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
)

// roles are the other servers that the measures need. Each runs in a process of its own.
var roles = map[string]func(args []string) error{"member": member, "front": front, "application": application, "proxy": bareProxy}

func httpURL(address string) []url.URL { return []url.URL{{Scheme: "http", Host: address}} }

// member is etcd with its defaults, fsync included, and without TLS.
func member(args []string) error {
	config := embed.NewConfig()
	config.Name, config.Dir, config.InitialCluster, config.LogLevel = args[0], args[1], args[5], "fatal"
	config.ListenPeerUrls, config.AdvertisePeerUrls = httpURL(args[2]), httpURL(args[2])
	config.ListenClientUrls, config.AdvertiseClientUrls = httpURL(args[3]), httpURL(args[3])
	config.ListenMetricsUrls = httpURL(args[4])
	server, err := embed.StartEtcd(config)
	if err != nil {
		return err
	}
	return <-server.Err()
}

// front does the least that the two routes could on etcd: one linearizable get for
// a check, and one create-if-absent transaction for a login. It runs no hook,
// counts no licenses and expires nothing.
func front(args []string) error {
	store, err := clientv3.New(clientv3.Config{Endpoints: args[1:]})
	if err != nil {
		return err
	}
	keyOf := func(token string) string {
		sum := sha256.Sum256([]byte(token))
		return hex.EncodeToString(sum[:16])
	}
	gin.SetMode(gin.ReleaseMode)
	router := gin.New()
	router.GET("/_seatgate/ready", func(c *gin.Context) {
		if _, err := store.Get(c.Request.Context(), "ready"); err != nil {
			c.Status(http.StatusServiceUnavailable)
		}
	})
	router.GET(sessionPath, func(c *gin.Context) {
		token, _ := c.Cookie("WASID4D") // without one, nothing is found
		if found, err := store.Get(c.Request.Context(), keyOf(token)); err != nil || len(found.Kvs) == 0 {
			c.Status(http.StatusUnauthorized)
		} else {
			c.Data(http.StatusOK, "application/json", found.Kvs[0].Value)
		}
	})
	router.POST(loginPath, func(c *gin.Context) {
		var given []string
		if c.BindJSON(&given) != nil {
			return
		}
		token := rand.Text()
		key := keyOf(token)
		session := must(json.Marshal(gin.H{"id": key, "userName": given[0], "privileges": []string{"user"}, "expiresAt": time.Now().Add(time.Hour)}))
		absent := clientv3.Compare(clientv3.CreateRevision(key), "=", 0)
		if done, err := store.Txn(c.Request.Context()).If(absent).Then(clientv3.OpPut(key, string(session))).Commit(); err != nil || !done.Succeeded {
			c.Status(http.StatusServiceUnavailable)
			return
		}
		c.SetCookie("WASID4D", token, 0, "/", "", false, true)
		c.JSON(http.StatusOK, gin.H{"result": true})
	})
	return router.Run(args[0])
}

func application(args []string) error {
	return http.ListenAndServe(args[0], http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "hello") }))
}

// bareProxy is the standard one, but keeps its connections as any real one would.
func bareProxy(args []string) error {
	proxy := httputil.NewSingleHostReverseProxy(&httpURL(args[1])[0])
	proxy.Transport = &http.Transport{MaxIdleConnsPerHost: 512}
	return http.ListenAndServe(args[0], proxy)
}
