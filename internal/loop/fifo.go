package loop

// A fifo is a queue that allocates nothing once it has reached its size.
type fifo[T any] struct {
	ring     []T // its length is a power of two
	first, n int
}

func (q *fifo[T]) at(i int) *T { return &q.ring[(q.first+i)&(len(q.ring)-1)] }

func (q *fifo[T]) push(v T) {
	if q.n == len(q.ring) {
		ring := make([]T, max(2*q.n, 4))
		for i := range q.n {
			ring[i] = *q.at(i)
		}
		q.ring, q.first = ring, 0
	}
	*q.at(q.n) = v
	q.n++
}

func (q *fifo[T]) pop() T {
	v := *q.at(0)
	q.first, q.n = (q.first+1)&(len(q.ring)-1), q.n-1
	return v
}
