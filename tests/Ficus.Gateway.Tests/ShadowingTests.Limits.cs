using System.Security.Cryptography;
using Ficus.Core.Evidence;
using Ficus.Gateway.Shadowing;
using Microsoft.Extensions.DependencyInjection;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

// What bounds the queue, the memory and the work.
public sealed partial class ShadowingTests
{
    [Fact]
    public async Task When_the_shadow_hangs_the_queue_stays_bounded_and_drops_are_counted()
    {
        await using var gateway = await ShadowingAsync(
            FileWith("shadow: { queue: 10, concurrency: 2, timeout: 5m }, compare: { learnNoise: false }")
        );
        var release = new TaskCompletionSource();
        gateway.Service.Handler = _ => release.Task;

        await gateway.GetManyAsync(100);
        await Eventually.Async(() => gateway.Service.Seen.Count == 2);
        release.SetResult();

        var report = await gateway.ReportAsync(100);
        Assert.Equal(10, report.Compared);
        Assert.Equal(90, report.SkipReasons[SkipReason.QueueFull]);
    }

    [Theory]
    [InlineData("legacy", false)]
    [InlineData("service", true)]
    public async Task Only_a_flood_of_mismatches_is_sampled_and_what_is_passed_over_is_counted(
        string answer,
        bool isSampled
    )
    {
        await using var gateway = await ShadowingAsync(
            FileWith("shadow: { mismatchesPerSecond: 1 }, compare: { learnNoise: false }")
        );
        gateway.Service.Handler = context => context.Response.WriteAsync(answer);

        await gateway.GetManyAsync(100);
        await gateway.ReportAsync(100);
        await gateway.GetManyAsync(100);

        var report = await gateway.ReportAsync(200);
        var passedOver = report.SkipReasons.GetValueOrDefault(SkipReason.ManyMismatches);
        Assert.Equal(isSampled, passedOver > 0);
        Assert.Equal(200, report.Compared + passedOver);
        Assert.InRange(report.Compared, 10, 200);
        Assert.Equal(report.Compared, gateway.Service.Seen.Count);
    }

    [Fact]
    public async Task When_the_shadow_hangs_large_bodies_stay_within_the_memory_budget_and_are_given_back()
    {
        await using var gateway = await ShadowingAsync(FileWith("shadow: { timeout: 5m }"));
        var body = new string('x', 1_000_000);
        var queue = gateway.Services.GetRequiredService<ShadowQueue>();
        gateway.Legacy.Handler = context => context.Response.WriteAsync(body);
        var release = new TaskCompletionSource();
        gateway.Service.Handler = async context =>
        {
            await release.Task;
            await context.Response.WriteAsync(body);
        };

        for (var request = 0; request < 80; request++)
        {
            Assert.Equal(body.Length, (await gateway.GetAsync()).Length);
        }

        Assert.InRange(queue.BytesHeld, ShadowQueue.MaxBytesHeld * 9 / 10, ShadowQueue.MaxBytesHeld);
        release.SetResult();
        var report = await gateway.ReportAsync(80);
        Assert.InRange(report.SkipReasons[SkipReason.QueueFull], 13, 22);
        Assert.Equal(report.Compared, report.Matched);
        Assert.Equal(0, queue.BytesHeld);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Bodies_over_the_capture_limit_pass_whole_and_are_skipped_with_the_reason(bool announcesLength)
    {
        await using var gateway = await ShadowingAsync(FileWith("shadow: { captureLimit: 1KB, writes: true }"));
        var large = RandomNumberGenerator.GetBytes(200_000);
        gateway.Legacy.Handler = async context =>
        {
            var isUpload = context.Request.Method == "PUT";
            context.Response.ContentLength = announcesLength && !isUpload ? large.Length : null;
            await context.Response.Body.WriteAsync(isUpload ? await SHA256.HashDataAsync(context.Request.Body) : large);
        };

        var download = await gateway.Client.GetByteArrayAsync("/api/orders");
        using var upload = await gateway.SendAsync(
            "PUT",
            "/api/orders",
            new ByteArrayContent(large),
            announcesLength ? [] : ["Transfer-Encoding: chunked"]
        );

        Assert.Equal(large, download);
        Assert.Equal(SHA256.HashData(large), await upload.Content.ReadAsByteArrayAsync());
        Assert.Equal(
            [new(SkipReason.RequestTooLarge, 1), new(SkipReason.ResponseTooLarge, 1)],
            (await gateway.ReportAsync(2)).SkipReasons
        );
        Assert.Empty(gateway.Service.Seen);
    }

    [Fact]
    public async Task An_endless_answer_from_the_service_is_a_discrepancy_of_size()
    {
        await using var gateway = await ShadowingAsync(FileWith("shadow: { captureLimit: 1KB }"));
        gateway.Service.Handler = async context =>
        {
            while (!context.RequestAborted.IsCancellationRequested)
            {
                await context.Response.WriteAsync(new string('x', 1000));
            }
        };

        await gateway.GetAsync();

        Assert.Equal("size", Assert.Single((await gateway.ReportAsync(1)).Discrepancies).Kind);
    }
}
