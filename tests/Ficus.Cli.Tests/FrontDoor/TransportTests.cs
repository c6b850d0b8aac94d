using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Grpc.Core;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Ficus.Cli.Tests.FrontDoor;

public sealed class TransportTests(SharedGateway shared) : DoorTests(shared)
{
    private static readonly Marshaller<string> Utf8 = Marshallers.Create(Encoding.UTF8.GetBytes, bytes =>
        Encoding.UTF8.GetString(bytes)
    );
    private static readonly Method<string, string> Who = new(MethodType.Unary, "shop.Orders", "Who", Utf8, Utf8);

    private readonly Authority _root = new("root");

    [Fact]
    public async Task Clients_get_tls_by_name_with_its_chain_and_a_renewed_certificate_without_a_restart()
    {
        var folder = Gateway.Folder;
        var intermediate = new Authority("intermediate", _root);
        var first = intermediate.Save(folder, "shop", "shop.test");
        var api = _root.Issue("api.test");
        await File.WriteAllBytesAsync(folder["api.pfx"], api.Export(X509ContentType.Pkcs12, "word"));
        await StartAsync(
            FileWith(
                top: """
                listen: ["https://127.0.0.1:0", "http://127.0.0.1:0"]
                tls: [{ certificate: ../shop.crt, key: ../shop.key }, { certificate: ../api.pfx, password: word }]
                """
            )
        );
        using var secure = new HttpClient(
            new SocketsHttpHandler { UseProxy = false, SslOptions = { CertificateChainPolicy = _root.Policy } }
        )
        {
            BaseAddress = Gateway.Client.BaseAddress,
            DefaultRequestVersion = HttpVersion.Version20,
            DefaultRequestHeaders = { Host = "shop.test" },
        };
        using var plain = TestGateway.NewClient(await Gateway.Running.AddressAfterAsync(" and"));

        using var response = await secure.GetAsync("/");
        Assert.Equal(HttpVersion.Version20, response.Version);
        Assert.Equal("https", Legacy.Seen[0].Headers["X-Forwarded-Proto"]);
        Assert.Equal("legacy", await plain.GetStringAsync("/"));
        Assert.Equal(first.Thumbprint, await PresentedAsync("shop.test"));
        Assert.Equal(api.Thumbprint, await PresentedAsync("api.test"));

        folder.Write("shop.key", _root.Issue("other.test").GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
        await Eventually.Async(StatusAsync, status =>
            status.Troubles is [var trouble] && trouble.Contains("does not belong", StringComparison.Ordinal)
        );
        intermediate.Save(folder, "shop", "shop.test", isExpired: true);
        await Eventually.Async(StatusAsync, status =>
            status.Troubles is [var trouble] && trouble.Contains("expired", StringComparison.Ordinal)
        );
        Assert.Equal(first.Thumbprint, await PresentedAsync("shop.test"));

        var renewed = intermediate.Save(folder, "shop", "shop.test");
        await Eventually.Async(() => PresentedAsync("shop.test"), thumbprint => thumbprint == renewed.Thumbprint);
        Assert.Equal("legacy", await secure.GetStringAsync("/"));
    }

    [Fact]
    public async Task A_backend_is_checked_against_its_own_name_and_authority_and_is_shown_the_current_client_certificate()
    {
        const string Mine = "certificate: client.crt, key: client.key";
        var secured = Own(await Backend.StartAsync("", listener => UseTls(listener, wantsCertificate: true)));
        secured.Handler = context =>
        {
            context.Response.Headers.Connection = context.Request.Host.Host == "shop.test" ? "keep-alive" : "close";
            return context.Response.WriteAsync(
                $"{context.Connection.ClientCertificate!.Subject} for {context.Request.Host}"
            );
        };
        Gateway.Folder.Write("ca.pem", _root.Certificate.ExportCertificatePem());
        Gateway.Folder.Write("other.pem", new Authority("other").Certificate.ExportCertificatePem());
        _root.Save(Gateway.Folder, "client", "first");
        Task UseAsync(string tls) =>
            ApplyAsync(FileWith(legacy: $"{{ addresses: '{secured.Address}', tls: {{ {tls} }} }}"));

        foreach (
            var wrong in new[]
            {
                $"{Mine}, serverName: orders.test",
                $"{Mine}, serverName: orders.test, ca: other.pem",
                $"{Mine}, ca: ca.pem",
                "serverName: orders.test, ca: ca.pem",
            }
        )
        {
            await UseAsync(wrong);
            Assert.Equal(HttpStatusCode.BadGateway, (await SendAsync(headers: "Host: orders.test")).StatusCode);
        }

        Assert.Empty(secured.Seen);
        await UseAsync($"{Mine}, serverName: orders.test, ca: ca.pem");
        Assert.Equal("CN=first for shop.test", await GetAsync("Host: shop.test"));
        await GetAsync("Host: made-up.test");
        Assert.Equal(secured.Seen[0].Connection, secured.Seen[1].Connection);

        _root.Save(Gateway.Folder, "client", "second");
        await Eventually.Async(() => GetAsync(), answer => answer.StartsWith("CN=second", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_backend_that_speaks_only_http2_gets_requests_and_copies_in_it()
    {
        var modern = Own(await Backend.StartAsync("legacy", listener => listener.Protocols = HttpProtocols.Http2));
        await ApplyAsync(FileWith(service: $"{{ addresses: '{modern.Address}', protocol: http2, fallback: false }}"));
        await Gateway.FicusAsync("shadow", Route);

        await GetAsync();
        Assert.Equal(1, (await Gateway.ReportAsync(Route, 1)).Matched);
        await RollOutAsync(100);

        Assert.Equal("legacy", await GetAsync());
        Assert.Equal(2, modern.Seen.Count);
        Assert.Single(Legacy.Seen);
    }

    [Fact]
    public async Task Grpc_calls_on_one_connection_follow_the_flag_need_their_token_and_count_their_failures()
    {
        var old = Own(await Backend.StartAsync("", listener => listener.Protocols = HttpProtocols.Http2));
        var modern = Own(await Backend.StartAsync("", listener => UseTls(listener, wantsCertificate: false)));
        old.Handler = context => ReplyAsync(context, "legacy", StatusCode.OK);
        modern.Handler = context => ReplyAsync(context, "service", StatusCode.OK);
        Gateway.Folder.Write("ca.pem", _root.Certificate.ExportCertificatePem());
        await ApplyAsync(
            FileWith(
                    "auth: required",
                    Issuer.BySecret,
                    $"'{old.Address}'",
                    $"{{ addresses: '{modern.Address}', tls: {{ ca: ca.pem, serverName: orders.test }} }}"
                )
                .Replace("/api/orders", "/shop.Orders", StringComparison.Ordinal)
        );
        using var channel = GrpcChannel.ForAddress(
            Gateway.Client.BaseAddress!,
            new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } }
        );
        async Task<string> AskAsync(string? user) =>
            await channel
                .CreateCallInvoker()
                .AsyncUnaryCall(
                    Who,
                    null,
                    new(
                        user is null ? [] : [new("authorization", Issuer.Token(("sub", user)).Split(": ")[1])],
                        DateTime.UtcNow + Eventually.Limit
                    ),
                    "?"
                );

        Assert.Equal("legacy", await AskAsync("user-7"));
        await RollOutAsync(0, "--user", "user-7");
        Assert.Equal("service", await AskAsync("user-7"));
        Assert.Equal("legacy", await AskAsync("user-8"));
        Assert.Equal(
            StatusCode.Unauthenticated,
            (await Assert.ThrowsAsync<RpcException>(() => AskAsync(null))).StatusCode
        );

        foreach (var status in new[] { StatusCode.NotFound, StatusCode.Internal })
        {
            modern.Handler = context => ReplyAsync(context, "", status);
            Assert.Equal(status, (await Assert.ThrowsAsync<RpcException>(() => AskAsync("user-7"))).StatusCode);
        }

        var route = (
            await Eventually.Async(StatusAsync, status =>
                status.Routes[0]
                    is { Traffic.Service: 3, Rollout.Stages: [.., { Service: { Requests: 3, ErrorRate: > 0 } }] }
            )
        ).Routes[0];
        Assert.Equal(1, route.Traffic.ServiceFailures);
    }

    private static async Task ReplyAsync(HttpContext context, string message, StatusCode status)
    {
        await context.Request.Body.CopyToAsync(Stream.Null);
        context.Response.ContentType = "application/grpc";
        await context.Response.Body.WriteAsync(
            (byte[])[0, 0, 0, 0, (byte)message.Length, .. Encoding.ASCII.GetBytes(message)]
        );
        context.Response.AppendTrailer("grpc-status", $"{(int)status}");
    }

    private void UseTls(ListenOptions listener, bool wantsCertificate)
    {
        var own = _root.Issue("orders.test");
        listener.UseHttps(
            new TlsHandshakeCallbackOptions
            {
                OnConnection = _ =>
                    new(
                        new SslServerAuthenticationOptions
                        {
                            ServerCertificate = own,
                            ClientCertificateRequired = wantsCertificate,
                            CertificateChainPolicy = _root.Policy,
                        }
                    ),
            }
        );
    }

    private async Task<string> PresentedAsync(string host)
    {
        using var socket = new TcpClient();
        await socket.ConnectAsync(IPAddress.Loopback, Gateway.Client.BaseAddress!.Port);
        await using var tls = new SslStream(socket.GetStream());
        await tls.AuthenticateAsClientAsync(
            new SslClientAuthenticationOptions
            {
                TargetHost = host,
                CertificateChainPolicy = _root.Policy,
                AllowTlsResume = false,
            }
        );
        return tls.RemoteCertificate!.GetCertHashString();
    }
}
