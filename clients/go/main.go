// Reads the catalog, evaluates a tree, runs a job and reads a structured error. Usage: client [HOST:PORT]
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	v1 "tripwise/v1"
)

// A breaker in series with two redundant relays.
func radialLine(relay float64) *v1.Study {
	device := &v1.Formula{Device: &v1.EventModel{Probability: &relay}}
	formula := &v1.Formula{AnyOf: []*v1.Formula{
		{Device: &v1.EventModel{Part: "circuit-breaker"}},
		{AllOf: []*v1.Formula{device, device}},
	}}
	trees := &v1.FaultTreeStudy{Gates: []*v1.Gate{{Name: "fails-to-clear", Formula: formula}}}
	return &v1.Study{Model: &v1.Study_FaultTree{FaultTree: trees}}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	address := "127.0.0.1:7450"
	if len(os.Args) > 1 {
		address = os.Args[1]
	}
	largeResults := grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32))
	connection := must(grpc.Dial(address, grpc.WithInsecure(), largeResults))
	defer connection.Close()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	if token := os.Getenv("TRIPWISE_TOKEN"); token != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)
	}

	catalog := v1.NewCatalogServiceClient(connection)
	breaker := must(catalog.GetComponent(ctx, &v1.GetComponentRequest{Id: "circuit-breaker"}))
	fmt.Println("catalog:", breaker.Modes[0].Data.GetUnavailability())

	run := func(study *v1.Study) (*v1.Result, error) {
		request := &v1.RunStudyRequest{Source: &v1.RunStudyRequest_Study{Study: study}}
		return v1.NewStudyServiceClient(connection).RunStudy(ctx, request)
	}
	fmt.Println("tree:", must(run(radialLine(0.01))).GetFaultTree().TopEvents[0].GetProbability())

	jobs := v1.NewJobServiceClient(connection)
	requestID := fmt.Sprint("go-client-", time.Now().UnixNano())
	job := must(jobs.SubmitJob(ctx, &v1.SubmitJobRequest{Study: radialLine(0.02), RequestId: requestID}))
	updates := must(jobs.WatchJob(ctx, &v1.WatchJobRequest{Id: job.Id}))
	for update, err := updates.Recv(); err != io.EOF; update, err = updates.Recv() {
		fmt.Println("state:", must(update, err).State)
	}
	result := must(jobs.GetJobResult(ctx, &v1.GetJobResultRequest{Id: job.Id}))
	fmt.Println("job:", result.GetFaultTree().TopEvents[0].GetProbability())

	_, err := run(radialLine(1.5))
	fmt.Println("code:", int(status.Code(err)))
	for _, detail := range status.Convert(err).Details() {
		if bad, ok := detail.(*errdetails.BadRequest); ok {
			fmt.Println("field:", bad.FieldViolations[0].Field)
			fmt.Println("problem:", bad.FieldViolations[0].Description)
		}
	}
}
