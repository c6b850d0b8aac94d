using System.Net.WebSockets;
using System.Text;
using Ficus.Core.Evidence;
using Grpc.AspNetCore.Server.Model;
using Grpc.Core;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

/// <summary>Each side waits for the other before it goes on, so any buffering would hang the test.</summary>
public sealed class StreamingTests
{
    private static readonly Marshaller<string> Utf8 = Marshallers.Create(Encoding.UTF8.GetBytes, bytes =>
        Encoding.UTF8.GetString(bytes)
    );
    private static readonly Method<string, string> Shout = new(
        MethodType.DuplexStreaming,
        "shop.Echo",
        "Shout",
        Utf8,
        Utf8
    );

    [Fact]
    public async Task A_websocket_passes_is_never_shadowed_and_keeps_its_route_from_being_quiet()
    {
        await using var gateway = await ShadowingAsync(FileWith("shadow: { writes: true }, gates: { quietPeriod: 0 }"));
        gateway.Legacy.Handler = async context =>
        {
            using var accepted = await context.WebSockets.AcceptWebSocketAsync();
            var message = new byte[4];
            await accepted.ReceiveAsync(message, context.RequestAborted);
            await accepted.SendAsync(message, WebSocketMessageType.Text, endOfMessage: true, context.RequestAborted);
            await accepted.ReceiveAsync(message, context.RequestAborted);
        };
        using var socket = new ClientWebSocket { Options = { Proxy = null } };
        var echo = new byte[4];

        await socket.ConnectAsync(new($"ws://{gateway.Address.Authority}/api/orders/live"), CancellationToken.None);
        await socket.SendAsync(
            "ping"u8.ToArray(),
            WebSocketMessageType.Text,
            endOfMessage: true,
            CancellationToken.None
        );
        await socket.ReceiveAsync(echo, CancellationToken.None).WaitAsync(Eventually.Limit);
        await gateway.ForceRolloutAsync(100);

        Assert.Equal("ping"u8, echo);
        Assert.Equal(1, (await gateway.ReportAsync(1)).SkipReasons[SkipReason.Upgrade]);
        Assert.Empty(gateway.Service.Seen);
        Assert.Contains(
            "still serving 1 request",
            (await gateway.StatusAsync()).Routes[0].Next!.Obstacles[0].Missing,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Server_sent_events_pass_one_by_one_and_their_headers_come_first()
    {
        await using var gateway = await ShadowingAsync();
        using var next = new SemaphoreSlim(0);
        gateway.Legacy.Handler = async context =>
        {
            context.Response.ContentType = "text/event-stream";
            await context.Response.Body.FlushAsync();
            foreach (var number in new[] { 1, 2 })
            {
                await next.WaitAsync();
                await context.Response.WriteAsync($"data: {number}\n");
            }
        };

        using var events = new StreamReader(await gateway.Client.GetStreamAsync("/api/orders/events"));
        next.Release();
        var first = await events.ReadLineAsync().WaitAsync(Eventually.Limit);
        next.Release();

        Assert.Equal("data: 1", first);
        Assert.Equal("data: 2\n", await events.ReadToEndAsync());
        Assert.Equal(1, (await gateway.ReportAsync(1)).SkipReasons[SkipReason.Stream]);
        Assert.Empty(gateway.Service.Seen);
    }

    [Fact]
    public async Task A_duplex_grpc_call_passes_with_its_trailers_on_the_port_that_serves_http1()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
                kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = HttpProtocols.Http2)
            );
        builder.Services.AddSingleton<IServiceMethodProvider<Echo>, Echo>().AddGrpc();
        await using var legacy = builder.Build();
        legacy.MapGrpcService<Echo>();
        await legacy.StartAsync();
        await using var gateway = await StartAsync(FileWith(legacy: legacy.Urls.Single()));
        using var channel = GrpcChannel.ForAddress(
            gateway.Address,
            new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } }
        );
        using var call = channel
            .CreateCallInvoker()
            .AsyncDuplexStreamingCall(Shout, null, new(deadline: DateTime.UtcNow + Eventually.Limit));

        foreach (var word in new[] { "one", "two" })
        {
            await call.RequestStream.WriteAsync(word);
            Assert.True(await call.ResponseStream.MoveNext());
            Assert.Equal(word.ToUpperInvariant(), call.ResponseStream.Current);
        }

        await call.RequestStream.CompleteAsync();
        Assert.False(await call.ResponseStream.MoveNext());
        Assert.Equal("yes", call.GetTrailers().GetValue("done"));
        await gateway.ForceRolloutAsync(100);
        Assert.Equal("service", await gateway.GetAsync());
    }

    internal sealed class Echo : IServiceMethodProvider<Echo>
    {
        public void OnServiceMethodDiscovery(ServiceMethodProviderContext<Echo> context) =>
            context.AddDuplexStreamingMethod(Shout, [], async (_, words, replies, call) =>
            {
                await foreach (var word in words.ReadAllAsync())
                {
                    await replies.WriteAsync(word.ToUpperInvariant());
                }

                call.ResponseTrailers.Add("done", "yes");
            });
    }
}
