using System.Text.Json.Serialization;
using Ficus.AdminApi.Files;
using Ficus.Core.Documents;
using Ficus.Core.Text;
using Ficus.Gateway.Access;
using Ficus.Gateway.Dashboard;
using Ficus.Gateway.Listeners;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Metrics;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Snapshots;
using Ficus.Gateway.Telemetry;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.OpenApi;

namespace Ficus.Gateway.Admin;

/// <summary>
/// A server of its own for the admin API, so that no path or Host on the public listener can reach it.
/// </summary>
internal sealed class AdminListener(
    IServiceProvider gateway,
    ConfigFile file,
    SnapshotProvider snapshots,
    ThisReplica self,
    AdminTokenValidator tokens,
    AccessSetup access,
    RequestMetrics metrics,
    ILoggerFactory loggers
) : IAsyncDisposable
{
    private static readonly TimeSpan ShutdownTimeout = TimeSpan.FromSeconds(2);

    private WebApplication? _app;

    public bool IsReady { get; set; }

    public string Address => _app!.Urls.First();

    public async Task StartAsync(CancellationToken cancellation)
    {
        // This also generates the token, if there is none yet.
        var tokenSource = DescribeSource(tokens.Shared);
        _app = CreateBuilder().Build();
        UseMiddleware(_app);
        MapEndpoints(_app);
        await _app.StartAsync(cancellation);

        var logger = loggers.CreateLogger(Log.Category);
        var address = Address;
        logger.AdminListening(address, tokenSource);
    }

    public Task StopAsync() => _app?.StopAsync() ?? Task.CompletedTask;

    public ValueTask DisposeAsync() => _app?.DisposeAsync() ?? ValueTask.CompletedTask;

    private void UseMiddleware(WebApplication app)
    {
        app.Use(DashboardFiles.AddHeadersAsync);
        app.Use(AdminErrors.CatchAsync);
        app.Use(AssumePublicAddressAsync);
        app.UsePathBase(DashboardFiles.Base);
        app.UseRouting();
        app.UseAuthentication();
        app.Use(CsrfProtection.CheckAsync);
        app.UseAuthorization();
    }

    private void MapEndpoints(WebApplication app)
    {
        app.MapGet("/health/live", () => "live").AllowAnonymous().WithSummary("The process runs. Needs no token.");
        app.MapGet("/health/ready", () =>
                IsReady
                    ? Results.Text("ready")
                    : Results.Text("not ready", statusCode: StatusCodes.Status503ServiceUnavailable)
            )
            .AllowAnonymous()
            .WithSummary("The gateway takes traffic and is not draining. Needs no token.");
        app.MapPrometheusScrapingEndpoint();
        app.MapOpenApi("/api/{documentName}/openapi.json");
        ActivatorUtilities.CreateInstance<AdminEndpoints>(gateway).MapTo(app);
        ActivatorUtilities.CreateInstance<SignInEndpoints>(gateway).MapTo(app);
        DashboardFiles.MapTo(app);
    }

    private string DescribeSource(string sharedToken)
    {
        if (sharedToken == snapshots.Current.Config.Admin.Token)
        {
            return $"in {file.Name}";
        }

        if (sharedToken == AdminTokens.FromEnvironment())
        {
            return $"in {AdminTokens.Variable}";
        }

        return $"in {AdminTokens.PathFor(file)}";
    }

    private WebApplicationBuilder CreateBuilder()
    {
        var builder = WebApplication.CreateEmptyBuilder(
            new() { ApplicationName = typeof(AdminListener).Assembly.GetName().Name }
        );
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxRequestBodySize = TextFiles.MaxBytes;
                kestrel.ListenOn(snapshots.Current.Config.Admin.Listen, listener =>
                    listener.Protocols = HttpProtocols.Http1
                );
            });
        builder
            .Services.AddSingleton(loggers)
            .AddSingleton<IHostLifetime, OwnedLifetime>()
            .AddRoutingCore()
            .Configure<HostOptions>(host => host.ShutdownTimeout = ShutdownTimeout)
            .Configure<RouteHandlerOptions>(handlers => handlers.ThrowOnBadRequest = true)
            .ConfigureHttpJsonOptions(json =>
            {
                FicusJson.Configure(json.SerializerOptions);

                // A misspelt "excludedUsers" must not be dropped in silence.
                json.SerializerOptions.UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow;
                json.SerializerOptions.RespectNullableAnnotations = true;
                json.SerializerOptions.RespectRequiredConstructorParameters = true;
            })
            .AddOpenApi(openApi => openApi.AddDocumentTransformer((document, _, _) => Describe(document)))
            .AddExporters(snapshots.Current.Config, self.Name, metrics);
        access.AddTo(builder.Services);
        return builder;
    }

    private static Task Describe(OpenApiDocument document)
    {
        document.Info = new() { Title = "Ficus admin API", Version = "1" };
        document.AddComponent<IOpenApiSecurityScheme>(
            "token",
            new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" }
        );
        document.Security = [new() { [new OpenApiSecuritySchemeReference("token", document)] = [] }];
        return Task.CompletedTask;
    }

    // Behind a proxy that ends TLS, this is what makes cookies Secure and gives the provider the right address to
    // return to.
    private Task AssumePublicAddressAsync(HttpContext context, RequestDelegate next)
    {
        if (snapshots.Current.Config.Admin.Url is { } url)
        {
            context.Request.Scheme = url.Scheme;
            context.Request.Host = new(url.Authority);
        }

        return next(context);
    }

    /// <summary>The gateway stops this server, last. It must not react to signals by itself.</summary>
    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
