using System.Text.Json.Serialization;
using Catalog;
using Microsoft.EntityFrameworkCore;
using Sample;

var builder = WebApplication.CreateBuilder(args);

// "--Bugs true" turns on five mistakes that rewrites really make. Each is marked "Bug".
var hasBugs = builder.Configuration.GetValue<bool>("Bugs");
builder
    .Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning)
    .AddFilter("Microsoft.EntityFrameworkCore", LogLevel.Warning);
builder.Services.AddDbContext<CatalogContext>(options =>
    options.UseSqlite(builder.Configuration["Database:Connection"] ?? "Data Source=catalog.db")
);
builder.Services.AddResponseCompression();

// Bug: a serializer setting drops fields that are null.
builder.Services.ConfigureHttpJsonOptions(json =>
    json.SerializerOptions.DefaultIgnoreCondition = hasBugs
        ? JsonIgnoreCondition.WhenWritingNull
        : JsonIgnoreCondition.Never
);
using var traces = TraceFile.Start("catalog", builder.Configuration["Traces"]);

var app = builder.Build();
await using (var scope = app.Services.CreateAsyncScope())
{
    await scope.ServiceProvider.GetRequiredService<CatalogContext>().ImportOnceAsync();
}

app.UseResponseCompression();
new CatalogEndpoints(hasBugs, TimeProvider.System).MapTo(app.MapGroup("/api"));
await app.RunAsync();
