package intake

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestABudgetIsSharedAndGivenBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		budget := NewBudget(BudgetLimits{Total: 100, PerClient: 50, MaxWaiting: 1})
		reserve := func(client string, amount int64) func() {
			release, err := budget.Reserve(t.Context(), client, amount)
			if err != nil {
				t.Fatalf("%s got no room for %d: %v", client, amount, err)
			}
			return release
		}
		releaseFirst := reserve("first", 50)
		if _, err := budget.Reserve(t.Context(), "first", 1); err == nil {
			t.Fatal("one client got more than its share")
		}
		releaseSecond := reserve("second", 50)
		if _, err := budget.Reserve(t.Context(), "third", 1); err == nil {
			t.Fatal("the clients got more than the whole")
		}
		time.AfterFunc(budgetWait/2, releaseFirst)
		releaseThird := reserve("third", 50)
		releaseSecond()
		releaseThird()
		if len(budget.clients) > 0 {
			t.Errorf("clients are remembered after their last request: %v", budget.clients)
		}
	})
}
