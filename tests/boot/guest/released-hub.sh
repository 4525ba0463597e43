# The steps of both releases' manuals for a hub, up to its first start.
adduser --system --group --home /var/lib/baotin baotin
/opt/baotin/bin/pip install '/check/source[hub]'
ln -s /opt/baotin/bin/baotin-hub /usr/local/bin/
install -m 644 /check/source/hub/baotin-hub.service /etc/systemd/system/
install -d -o baotin -g baotin -m 755 /etc/baotin
cd /etc/baotin
baotin-hub init
cat >hub.toml <<SETTINGS
stations = "stations.csv"

[security]
host = "localhost"

[store]
url = "/var/lib/baotin/baotin.db"

[[sites]]
id = "dam"
latitude = 14.7
longitude = 108.23
SETTINGS
baotin-hub station add VN.KT01 --latitude 14.7 --longitude 108.23 --site dam --out /root/VN.KT01.toml
ln -s /etc/baotin/broker/mosquitto.conf /etc/mosquitto/conf.d/baotin.conf
systemctl enable baotin-hub
# The service would have made the store, as its own user.
echo 'a long password' | runuser --user baotin -- baotin-hub operator add an
