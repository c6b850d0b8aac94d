using System.Collections.Concurrent;
using Ficus.Core.Evidence;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

public sealed class FailureTests
{
    [Fact]
    public async Task With_the_service_down_a_read_falls_back_and_is_counted_and_a_write_goes_nowhere()
    {
        using var down = new ClosedPort();
        await using var gateway = await StartAsync(FileWith(service: down.Address));
        await gateway.ForceRolloutAsync(100);

        var read = await gateway.GetAsync();
        using var write = await gateway.SendAsync("POST", "/api/orders", new StringContent("order"));

        Assert.Equal("legacy", read);
        Assert.Equal(HttpStatusCode.BadGateway, write.StatusCode);
        Assert.Equal("application/problem+json", write.Content.Headers.ContentType?.MediaType);
        Assert.Equal("GET", Assert.Single(gateway.Legacy.Seen).Method);
        var traffic = (await gateway.StatusAsync()).Routes[0].Traffic;
        Assert.Equal(1, traffic.Fallbacks);
        Assert.Equal(1, traffic.Legacy);
        Assert.Equal(2, traffic.ServiceFailures);
    }

    [Fact]
    public async Task When_the_service_hangs_a_read_falls_back_and_a_write_times_out()
    {
        await using var gateway = await StartAsync(FileWith(service: "{ addresses: SERVICE, timeout: 200ms }"));
        gateway.Service.Handler = context => Task.Delay(Timeout.Infinite, context.RequestAborted);
        await gateway.ForceRolloutAsync(100);

        using var write = await gateway.SendAsync("DELETE", "/api/orders/1");

        Assert.Equal("legacy", await gateway.GetAsync());
        Assert.Equal(HttpStatusCode.GatewayTimeout, write.StatusCode);
        Assert.Single(gateway.Legacy.Seen);
    }

    [Fact]
    public async Task An_error_that_the_service_answers_with_is_passed_on()
    {
        await using var gateway = await StartAsync();
        gateway.Service.Handler = _ => throw new InvalidOperationException();
        await gateway.ForceRolloutAsync(100);

        using var response = await gateway.SendAsync("GET", "/api/orders");

        Assert.Equal(HttpStatusCode.InternalServerError, response.StatusCode);
        Assert.Empty(gateway.Legacy.Seen);
    }

    [Theory]
    [InlineData("POST", "Content-Length: 0")]
    [InlineData("DELETE", "X-No-Body: 1")]
    [InlineData("PUT", "Content-Length: 1\r\nExpect: 100-continue")]
    public async Task A_write_is_not_sent_again_when_a_reused_connection_closes_without_an_answer(
        string method,
        string header
    )
    {
        ConcurrentQueue<string> received = [];
        using var service = new RawServer(async connection =>
        {
            while ((await connection.ReadAsync("\r\n\r\n")).Contains("/warm", StringComparison.Ordinal))
            {
                await connection.SendAsync("HTTP/1.1 204 No Content\r\n\r\n");
            }

            received.Enqueue("write");
        });
        await using var gateway = await StartAsync(FileWith(service: service.Address));
        await gateway.ForceRolloutAsync(100);
        (await gateway.SendAsync("DELETE", "/api/orders/warm")).Dispose();
        using var client = await RawConnection.OpenAsync(gateway.Address);

        await client.SendAsync(
            $"{method} /api/orders/1 HTTP/1.1\r\nHost: a\r\n{header}\r\n\r\n{(method == "PUT" ? "x" : "")}"
        );

        Assert.EndsWith("502", await client.ReadAsync("502"), StringComparison.Ordinal);
        Assert.Single(received);
        Assert.Empty(gateway.Legacy.Seen);
    }

    [Fact]
    public async Task A_response_that_breaks_off_reaches_the_client_broken_and_is_not_topped_up_from_legacy()
    {
        var headersSeen = new TaskCompletionSource();
        using var service = new RawServer(async connection =>
        {
            await connection.ReadAsync("\r\n\r\n");
            await connection.SendAsync("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n");
            await headersSeen.Task;
        });
        await using var gateway = await StartAsync(FileWith(service: service.Address));
        await gateway.ForceRolloutAsync(100);

        using var body = new StreamReader(await gateway.Client.GetStreamAsync("/api/orders"));
        headersSeen.SetResult();

        await Assert.ThrowsAnyAsync<IOException>(body.ReadToEndAsync);
        Assert.Equal(
            0,
            (await gateway.RouteAsync(route => route.Traffic is { ServiceFailures: 1, Service: 1 })).Traffic.Fallbacks
        );
    }

    [Theory]
    [InlineData(0, "GET /api/orders HTTP/1.1\r\nHost: a\r\n\r\n")]
    [InlineData(100, "GET /api/orders HTTP/1.1\r\nHost: a\r\n\r\n")]
    [InlineData(100, "POST /api/orders HTTP/1.1\r\nHost: a\r\nContent-Length: 100000\r\n\r\n")]
    public async Task A_client_that_disconnects_is_no_failure_of_either_side(int percent, string request)
    {
        await using var gateway = await ShadowingAsync();
        gateway.Legacy.Handler = context => Task.Delay(Timeout.Infinite, context.RequestAborted);
        gateway.Service.Handler = gateway.Legacy.Handler;
        await gateway.ForceRolloutAsync(percent);

        using (var client = await RawConnection.OpenAsync(gateway.Address))
        {
            await client.SendAsync(request + (request[0] == 'P' ? new string('x', 50_000) : ""));
            await Eventually.Async(() => gateway.Legacy.Seen.Count + gateway.Service.Seen.Count == 1);
        }

        var report = await gateway.ReportAsync(percent == 0 ? 1 : 0);
        var traffic = (await gateway.RouteAsync(route => route.Traffic.Legacy + route.Traffic.Service == 1)).Traffic;
        Assert.Equal(0, traffic.LegacyFailures);
        Assert.Equal(0, traffic.ServiceFailures);
        Assert.Equal(0, traffic.Fallbacks);
        Assert.Equal(0, report.Compared);
        Assert.Equal(percent == 0 ? 1 : 0, report.SkipReasons.GetValueOrDefault(SkipReason.ClientDisconnected));
    }

    [Fact]
    public async Task With_legacy_down_the_client_gets_502_and_nothing_is_compared()
    {
        using var down = new ClosedPort();
        await using var gateway = await ShadowingAsync(FileWith(legacy: down.Address));

        using var response = await gateway.SendAsync("GET", "/api/orders?token=hunter2");

        Assert.Equal(HttpStatusCode.BadGateway, response.StatusCode);
        Assert.Equal(1, (await gateway.ReportAsync(1)).SkipReasons[SkipReason.LegacyFailed]);
        Assert.Contains(gateway.Log.Entries, entry => entry.Name == "BackendFailed");
        Assert.DoesNotContain(gateway.Log.Entries, entry =>
            entry.Message.Contains("hunter2", StringComparison.Ordinal)
        );
    }
}
