using Ficus.Gateway.Listeners;
using Ficus.Gateway.Transport;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using static Ficus.Testing.TestGateway;

namespace Ficus.Gateway.Tests;

/// <summary>
/// The gateway uses two internal members of the runtime. These tests notice when an upgrade removes one.
/// </summary>
public sealed class RuntimeInternalsTests
{
    [Fact]
    public void The_runtime_has_the_switch_that_event_loops_need() =>
        Assert.Equal(!OperatingSystem.IsWindows(), EventLoops.IsSupported);

    [Theory]
    [InlineData("NoSuchProperty")]
    [InlineData("InternalSafeHandle")]
    public void A_socket_switch_that_is_gone_or_has_another_type_is_not_used(string name) =>
        Assert.Null(EventLoops.FindSocketSwitch(name));

    [Fact]
    public void Kestrel_has_the_feature_that_cleartext_http2_needs() => Assert.True(CleartextHttp2.IsSupported);

    [Theory]
    [InlineData(null)]
    [InlineData(typeof(object))]
    public void A_kestrel_feature_that_is_gone_or_has_another_constructor_is_not_used(Type? type) =>
        Assert.Null(CleartextHttp2.CreateHttp2Feature(type));

    [Fact]
    public async Task One_port_serves_both_http1_and_http2()
    {
        await using var gateway = await StartAsync();

        Assert.Equal(HttpVersion.Version11, await VersionServedAsync(gateway.Client, HttpVersion.Version11));
        Assert.Equal(HttpVersion.Version20, await VersionServedAsync(gateway.Client, HttpVersion.Version20));
    }

    [Fact]
    public async Task Without_the_kestrel_feature_the_port_refuses_http2_and_still_serves_http1()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
                kestrel.Listen(IPAddress.Loopback, 0, listener => CleartextHttp2.Allow(listener, http2Feature: null))
            );
        await using var app = builder.Build();
        app.Run(context => context.Response.WriteAsync("served"));
        await app.StartAsync();
        using var client = NewClient(new(app.Urls.Single()));

        await Assert.ThrowsAsync<HttpRequestException>(() => VersionServedAsync(client, HttpVersion.Version20));
        Assert.Equal(HttpVersion.Version11, await VersionServedAsync(client, HttpVersion.Version11));
    }

    private static async Task<Version> VersionServedAsync(HttpClient client, Version version)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, "/")
        {
            Version = version,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
        };
        using var response = await client.SendAsync(request);
        return response.EnsureSuccessStatusCode().Version;
    }
}
