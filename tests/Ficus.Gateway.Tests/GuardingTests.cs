using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Ficus.AdminApi.Views;
using Ficus.Core.Stages;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

public sealed class GuardingTests
{
    // Latency on a busy test machine says nothing of either side.
    private const string Lenient = "guard: { latencyMargin: 1m, maxLatency: 1m }";

    private static readonly object Auto = new
    {
        auto = true,
        force = true,
        reason = "test",
    };

    [Theory]
    [InlineData("errors", "The service failed")]
    [InlineData("not found", "The service answered 4xx")]
    [InlineData("resets", "The service failed")]
    [InlineData("breaks off", "The service failed")]
    public async Task A_manual_rollout_of_a_broken_service_is_taken_back_and_stays_so(string fault, string reason)
    {
        await using var gateway = await StartAsync(FileWith($"{Lenient}, shadow: {{ percent: 0 }}"));
        gateway.Service.Handler = async context =>
        {
            context.Response.StatusCode = fault switch
            {
                "errors" => 500,
                "not found" => 404,
                _ => 200,
            };
            context.Response.ContentLength = fault == "breaks off" ? 100 : null;
            if (fault == "breaks off")
            {
                await context.Response.Body.FlushAsync();
            }

            if (fault == "resets")
            {
                context.Abort();
            }
        };
        await gateway.ForceRolloutAsync(25);

        await using (
            new Crowd(visit =>
                Record.ExceptionAsync(() => gateway.GetAsync("/api/orders/1", $"X-User-Id: user-{visit}"))
            )
        )
        {
            await gateway.RouteAsync(route => route.Stage == Stage.Legacy);
        }

        await gateway.RestartAsync();
        var route = (await gateway.StatusAsync()).Routes[0];
        var entry = (await gateway.AuditAsync()).Entries[0];
        Assert.Equal("guard", entry.Actor);
        Assert.Equal("rollback", entry.Action);
        Assert.Equal("rollout 25%", entry.From);
        Assert.Equal(route.Rollout.RolledBack?.Reason, entry.Reason);
        Assert.True(
            entry.Reason!.StartsWith(reason, StringComparison.Ordinal)
                || entry.Reason.Contains("users sampled", StringComparison.Ordinal),
            entry.Reason
        );
        Assert.StartsWith("At 25%: the service had ", entry.Evidence, StringComparison.Ordinal);
        Assert.Equal(1, Assert.Single(route.Rollout.Stages).Rollbacks);
        Assert.Equal(fault == "not found" ? 0 : 1, Math.Round(route.Rollout.Stages[0].ErrorRateDelta!.Value));
    }

    [Fact]
    public async Task A_service_that_starts_its_answers_and_never_ends_them_is_taken_back()
    {
        await using var gateway = await StartAsync();
        gateway.Service.Handler = async context =>
        {
            await context.Response.WriteAsync("{");
            await Task.Delay(Timeout.Infinite, context.RequestAborted);
        };
        await gateway.ForceRolloutAsync(100);
        gateway.Client.Timeout = TimeSpan.FromSeconds(2);
        await using var crowd = new Crowd(
            visit => Record.ExceptionAsync(() => gateway.GetAsync("/api/orders/1", $"X-User-Id: user-{visit}")),
            clients: 20
        );

        Assert.NotNull((await gateway.RouteAsync(route => route.Stage == Stage.Legacy)).Rollout.RolledBack);
    }

    [Fact]
    public async Task Named_users_are_guarded_too_but_are_no_part_of_the_comparison()
    {
        await using var gateway = await StartAsync(FileWith(Lenient));
        gateway.Legacy.Handler = context =>
            Answer(
                context,
                context.Request.Headers.ContainsKey("X-User-Groups") && context.Request.Path.Value![^1] == '0'
                    ? 404
                    : 200
            );
        gateway.Service.Handler = gateway.Legacy.Handler;
        await gateway.ChangeAsync(
            "rollout",
            new
            {
                percent = 5,
                groups = new[] { new GroupShare("staff", 100) },
                force = true,
                reason = "test",
            }
        );
        await using var crowd = new Crowd(visit =>
            gateway.GetAsync(
                $"/api/orders/{visit}",
                [$"X-User-Id: user-{visit}", .. visit % 2 == 0 ? ["X-User-Groups: staff"] : Array.Empty<string>()]
            )
        );

        await crowd.MoreAsync(1200);
        Assert.Equal(Stage.Rollout, (await gateway.StatusAsync()).Routes[0].Stage);
        gateway.Service.Handler = context =>
            Answer(context, context.Request.Headers.ContainsKey("X-User-Groups") ? 500 : 200);

        Assert.Contains(
            "got a server error",
            (await gateway.RouteAsync(route => route.Stage == Stage.Legacy)).Rollout.RolledBack!.Reason,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_service_whose_answers_go_wrong_is_taken_back_on_the_shadows_word()
    {
        await using var gateway = await ShadowingAsync(FileWith($"{Lenient}, compare: {{ learnNoise: false }}"));
        gateway.Service.Handler = gateway.Legacy.Handler;
        await gateway.GetManyAsync(100);
        await gateway.ReportAsync(100);
        await gateway.ChangeAsync("rollout", new { percent = 10 });
        await using var crowd = Crowd.Reading(gateway);

        gateway.Service.Handler = context => context.Response.WriteAsync("something else");

        Assert.Contains(
            "a different answer",
            (await gateway.RouteAsync(route => route.Stage == Stage.Legacy)).Rollout.RolledBack!.Reason,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task An_automatic_rollout_goes_on_after_a_restart_and_waits_for_time_and_for_people()
    {
        await using var gateway = await StartAsync(
            FileWith(
                $"{Lenient}, canary: {{ steps: [25, 50, {{ percent: 100, approve: true }}], "
                    + "minRequests: 20, stepTime: 2s }"
            )
        );
        async Task<RouteView> ServeUntilAsync(Func<RouteView, bool> holds)
        {
            await using var crowd = Crowd.Reading(gateway);
            return await gateway.RouteAsync(holds);
        }

        await gateway.ChangeAsync("rollout", Auto);
        await ServeUntilAsync(route => route.Rollout.Waiting is [{ MetAt: not null }]);
        await gateway.RestartAsync();
        gateway.Clock.Advance(TimeSpan.FromMinutes(10));
        await ServeUntilAsync(route => route.Percent == 50);
        await gateway.ChangeAsync("pause");
        gateway.Clock.Advance(TimeSpan.FromMinutes(10));
        await ServeUntilAsync(route => route.Rollout.Waiting.Count == 0);
        await gateway.ChangeAsync("resume");
        Assert.Equal(
            "ficus approve orders",
            (await ServeUntilAsync(route => route.Rollout.AwaitsApproval)).Next!.Command
        );
        await gateway.ChangeAsync("approve");
        gateway.Clock.Advance(TimeSpan.FromMinutes(10));
        var end = await ServeUntilAsync(route => !route.Rollout.Auto);

        Assert.Equal(
            [25, 50, 100],
            end.Rollout.Stages.Where(stage => stage.Service is { Requests: >= 20, Latency.P99: > 0 })
                .Select(stage => stage.Percent)
        );
        Assert.Equal(
            ["add", "auto", "advance", "pause", "resume", "await-approval", "approve", "finish"],
            (await gateway.AuditAsync())
                .Entries.Select(entry => entry.Action)
                .Where(action => action != "alert")
                .Reverse()
        );
    }

    [Fact]
    public async Task Changes_reach_the_webhook_signed_and_in_order_through_failures_and_a_restart()
    {
        await using var hook = await Backend.StartAsync("ok");
        ConcurrentQueue<(int Status, string Id, bool IsSigned, JsonNode Body)> posts = [];
        var status = 503;
        hook.Handler = async context =>
        {
            var headers = context.Request.Headers;
            var body = await new StreamReader(context.Request.Body).ReadToEndAsync();
            var signature = HMACSHA256.HashData(
                "the key"u8,
                Encoding.UTF8.GetBytes($"{headers["webhook-id"]}.{headers["webhook-timestamp"]}.{body}")
            );
            context.Response.StatusCode = body.Contains("poison", StringComparison.Ordinal) ? 400 : status;
            posts.Enqueue(
                (
                    context.Response.StatusCode,
                    headers["webhook-id"]!,
                    headers["webhook-signature"] == $"v1,{Convert.ToBase64String(signature)}",
                    JsonNode.Parse(body)!
                )
            );
        };
        await using var gateway = await StartAsync(
            FileWith(
                top: $"webhook: {{ url: '{hook.Address}/s3cret', secret: whsec_{Convert.ToBase64String("the key"u8)} }}"
            )
        );

        await gateway.ChangeAsync("shadow", new { reason = "<!channel> & all" });
        await gateway.ChangeAsync("reset", new { reason = "poison" });
        await gateway.ForceRolloutAsync(5);
        Assert.Equal(
            new(3, "It answered 503."),
            (await Eventually.Async(gateway.StatusAsync, now => now.Webhook!.LastError is not null)).Webhook
        );
        await gateway.RestartAsync();
        status = 200;
        await Eventually.Async(gateway.StatusAsync, now => now.Webhook!.Pending == 0);

        var delivered = posts.Where(post => post.Status == 200).ToList();
        Assert.Equal(["route.shadow", "route.rollout"], delivered.Select(post => (string)post.Body["type"]!));
        Assert.StartsWith(
            "Ficus, orders: shadow by api, from legacy to shadow.\n&lt;!channel&gt; &amp; all\n",
            (string)delivered[0].Body["text"]!,
            StringComparison.Ordinal
        );
        Assert.Equal(posts.First().Id, delivered[0].Id);
        Assert.Equal(3, posts.DistinctBy(post => post.Id).Count());
        Assert.True(posts.All(post => post.IsSigned));
        Assert.DoesNotContain(gateway.Log.Entries, entry => entry.Message.Contains("s3cret", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("rollout", """{ "auto": true, "percent": 5 }""", HttpStatusCode.BadRequest)]
    [InlineData("rollout", "{}", HttpStatusCode.BadRequest)]
    [InlineData("rollout", """{ "auto": true }""", HttpStatusCode.Conflict)]
    [InlineData("approve", """{ "force": true, "reason": "test" }""", HttpStatusCode.Conflict)]
    public async Task An_automatic_rollout_is_no_way_round_the_gate(string action, string body, HttpStatusCode expected)
    {
        await using var gateway = await ShadowingAsync();

        await ReadAsync<ProblemView>(await gateway.PostAsync(action, JsonNode.Parse(body)), expected);
    }

    private static Task Answer(HttpContext context, int status)
    {
        context.Response.StatusCode = status;
        return Task.CompletedTask;
    }
}
